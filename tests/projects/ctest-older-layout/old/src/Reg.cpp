int registered = 40;
