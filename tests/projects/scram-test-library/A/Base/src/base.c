int base;
