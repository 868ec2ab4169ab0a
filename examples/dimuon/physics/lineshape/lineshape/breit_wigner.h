#pragma once

// The mass below which `fraction` of a resonance lies, with its tails cut at ten widths.
extern "C" double breit_wigner_quantile(double fraction, double mass, double width);
