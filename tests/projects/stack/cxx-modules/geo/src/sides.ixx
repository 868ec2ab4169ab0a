export module geo.shapes:sides;
import units;
#ifdef NEVER
import absent;
#endif

export inline constexpr int sides = 4;
export inline constexpr int perimeter = sides * cm;
