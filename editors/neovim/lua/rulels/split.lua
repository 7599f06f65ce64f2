--- A read-only split that shows a page of pages.lua. Opening it never moves the cursor.
local TALLEST = 14

local namespace = vim.api.nvim_create_namespace('rulels.split')

---@class rulels.Split
---@field private name string
---@field private title string
---@field private hint string
---@field private page table
---@field private buffer integer?
local Split = {}
Split.__index = Split

function Split.new(name, title, hint)
  return setmetatable({ name = name, title = title, hint = hint, page = {} }, Split)
end

--- `keys` maps a key to a function, which gets the page's line under the cursor. That of `q` also runs on closing.
function Split:open(keys)
  if self.buffer and vim.fn.bufwinid(self.buffer) ~= -1 then
    return
  end
  self:close()
  local buffer = vim.api.nvim_create_buf(false, true)
  self.buffer = buffer
  vim.api.nvim_buf_set_name(buffer, 'rulels://' .. self.name)
  vim.bo[buffer].bufhidden = 'wipe'
  local window = vim.api.nvim_open_win(buffer, false, { split = 'below', win = -1, height = 4, style = 'minimal' })
  local winbar = '%#Title# ' .. self.title .. '%*%=%#RulelsValue#' .. self.hint .. ' '
  for option, value in pairs({ wrap = false, winfixheight = true, winbar = winbar }) do
    vim.wo[window][0][option] = value
  end
  for key, action in pairs(keys) do
    vim.keymap.set('n', key, function()
      action(self.page[vim.fn.line('.')] or {})
    end, { buffer = buffer, nowait = true })
  end
  vim.api.nvim_create_autocmd('BufWipeout', {
    buffer = buffer,
    callback = function()
      if self.buffer == buffer then
        self.buffer = nil
        keys.q()
      end
    end,
  })
  vim.bo[buffer].filetype = 'rulels-outcome'
end

local function text_of(line)
  return vim.iter(ipairs(line)):fold('', function(so_far, _, chunk)
    return so_far .. chunk[1]
  end)
end

function Split:show(page)
  local buffer = assert(self.buffer)
  self.page = page
  vim.bo[buffer].modifiable = true
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, vim.tbl_map(text_of, page))
  vim.bo[buffer].modifiable = false
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  for row, line in ipairs(page) do
    local col = 0
    for _, chunk in ipairs(line) do
      vim.api.nvim_buf_set_extmark(buffer, namespace, row - 1, col, { end_col = col + #chunk[1], hl_group = chunk[2] })
      col = col + #chunk[1]
    end
  end
  -- It only grows, so that the rules above do not jump about as the user types.
  for _, window in ipairs(vim.fn.win_findbuf(buffer)) do
    local wanted = math.min(#page + 1, TALLEST, math.floor(vim.o.lines / 2))
    vim.api.nvim_win_set_height(window, math.max(vim.api.nvim_win_get_height(window), wanted))
  end
end

function Split:close()
  local closing = self.buffer
  self.buffer = nil
  if closing then
    vim.api.nvim_buf_delete(closing, { force = true })
  end
end

--- Whether a window holds something other than the plugin's own buffers.
function Split.is_users(window)
  local name = vim.api.nvim_buf_get_name(vim.api.nvim_win_get_buf(window))
  return vim.api.nvim_win_get_config(window).relative == '' and not vim.startswith(name, 'rulels://')
end

--- Whether quitting the current window would leave nothing but the plugin's splits.
function Split:would_be_alone()
  local windows = vim.tbl_filter(Split.is_users, vim.api.nvim_tabpage_list_wins(0))
  return vim.deep_equal(windows, { vim.api.nvim_get_current_win() }) and vim.fn.bufwinid(self.buffer or -1) ~= -1
end

return Split
