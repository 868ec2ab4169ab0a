/*
export module a;
*/
int module;
