int sides();
