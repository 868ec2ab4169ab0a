export module one;
