pt = 1
