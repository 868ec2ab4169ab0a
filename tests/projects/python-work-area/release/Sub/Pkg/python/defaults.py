threshold = 1
