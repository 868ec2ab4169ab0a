export module two;
