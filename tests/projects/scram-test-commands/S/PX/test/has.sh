#!/bin/sh
count "$1" && grep -q "$1" "$2"
