use pick
print '(i0)', pick_n
end
