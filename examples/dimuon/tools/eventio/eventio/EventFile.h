#pragma once

#include <vector>

#include "kinematics/Decay.h"

// Events are kept as gzipped text, one pair of muons a line. Both functions return false on failure.
bool write_events(const char* path, const std::vector<Pair>& events);
bool read_events(const char* path, std::vector<Pair>& events);
