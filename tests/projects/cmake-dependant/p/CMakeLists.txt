cmake_minimum_required(VERSION 3.20)
project(P C)
add_library(p p.c)
install(TARGETS p)
