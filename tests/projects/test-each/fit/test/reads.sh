grep -q 42 points.txt
