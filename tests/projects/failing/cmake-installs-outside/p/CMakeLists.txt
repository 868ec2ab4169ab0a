cmake_minimum_required(VERSION 3.20)
project(P NONE)
install(FILES a.h DESTINATION OUTSIDE)
