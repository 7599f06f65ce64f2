-- Loads the plugin from a checkout of the whole project, where plugin managers do not look for it:
--   dofile(checkout .. '/editors/neovim/load.lua')
local folder = vim.fs.dirname(vim.fs.abspath(debug.getinfo(1, 'S').source:sub(2)))

vim.opt.runtimepath:append(folder)
dofile(folder .. '/ftdetect/rulels.lua')
dofile(folder .. '/plugin/rulels.lua')
