cm = 10
