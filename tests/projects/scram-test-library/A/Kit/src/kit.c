int kit;
