grep -q 7 "$2/said"
