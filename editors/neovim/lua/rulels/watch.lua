--- What an evaluation and a comparison share: following the user's edits, and going to a place.
local Split = require('rulels.split')
local files = require('rulels.files')
local inline = require('rulels.inline')

local M = {}

--- Calls `refresh` when an answer about `buf` may have changed, and `stop` when `split` has lost its purpose.
function M.start(group_name, buf, split, refresh, stop)
  local group = vim.api.nvim_create_augroup(group_name, {})
  local function on(names, callback)
    vim.api.nvim_create_autocmd(names, { group = group, callback = callback })
  end
  on({ 'TextChanged', 'TextChangedI', 'TextChangedP' }, function(event)
    if files.is_rules(event.buf) then
      refresh()
    end
  end)
  -- A list that the rules read was saved, an included file was opened, or the server started anew.
  on({ 'BufWritePost', 'FocusGained', 'LspAttach' }, vim.schedule_wrap(refresh))
  on('QuitPre', function()
    if split:would_be_alone() then
      stop()
    end
  end)
  -- :edit unloads the buffer too, and loads it again at once.
  on(
    'BufUnload',
    vim.schedule_wrap(function(event)
      if event.buf == buf and not vim.api.nvim_buf_is_loaded(buf) then
        stop()
      end
    end)
  )
end

function M.stop(group_name)
  vim.api.nvim_create_augroup(group_name, { clear = true })
end

--- Goes to a place that the server named in an answer about the buffer `asked`.
function M.jump(asked, place)
  local buf = files.is_at(asked, place.path) and asked or vim.fn.bufadd(place.path)
  local windows = { vim.fn.bufwinid(buf), vim.fn.bufwinid(asked), unpack(vim.api.nvim_tabpage_list_wins(0)) }
  local window = vim.iter(windows):find(function(candidate)
    return candidate ~= -1 and Split.is_users(candidate)
  end)
  if window then
    vim.api.nvim_set_current_win(window)
  else
    vim.cmd('aboveleft split')
  end
  vim.cmd.buffer({ count = buf, mods = { hide = true } })
  vim.bo[buf].buflisted = true
  vim.fn.cursor(place.line, inline.byte_column(buf, place.line, place.column or 1) + 1)
end

return M
