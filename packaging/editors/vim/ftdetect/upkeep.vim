autocmd BufNewFile,BufRead *.upk setfiletype upkeep
