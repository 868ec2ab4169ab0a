int loaded = 1;
