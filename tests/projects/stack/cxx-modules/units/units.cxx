module;
#include <scale.h>
export module units;

export inline constexpr int cm = SCALE;
