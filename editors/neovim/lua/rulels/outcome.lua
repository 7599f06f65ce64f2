--- The split that shows the outcome of an evaluation. Opening it never moves the cursor.
local files = require('rulels.files')

local M = {}

local TALLEST = 14
local HINT = '%#Title# Evaluation%*%=%#RulelsValue#<CR> go to line   e choose event   s save as test   q close '

local namespace = vim.api.nvim_create_namespace('rulels.outcome')
local buffer

--- A page is a list of lines; a line is a list of { text, highlight }, and may have a `place` to jump to.
local function prose(text, highlight)
  local line = {}
  for index, part in ipairs(vim.split(text:gsub('\n', ' '), '`', { plain = true })) do
    table.insert(line, { part, index % 2 == 0 and 'RulelsCode' or highlight })
  end
  return line
end

local function add_rows(page, rows, place)
  local width = 0
  for _, row in ipairs(rows) do
    width = math.max(width, vim.fn.strdisplaywidth(row.label))
  end
  for _, row in ipairs(rows) do
    for index, value in ipairs(vim.split(row.value:gsub('\n$', ''), '\n', { plain = true })) do
      local label = index == 1 and row.label:gsub('\n', ' ') or ''
      local padding = (' '):rep(width - vim.fn.strdisplaywidth(label) + 2)
      table.insert(page, { { '  ' .. label .. padding, 'RulelsValue' }, { value }, place = place })
    end
  end
end

local function add_result(page, result)
  table.insert(page, { result.matched and { 'Matched', 'RulelsTrue' } or { 'No match', 'RulelsFalse' } })
  for _, outcome in ipairs(result.outcome) do
    local title = prose(outcome.title, 'Title')
    if outcome.path and outcome.line then
      title.place = outcome
      local name = files.is_unsaved(outcome.path) and 'line ' or vim.fs.basename(outcome.path) .. ':'
      table.insert(title, { '  ' .. name .. outcome.line, 'RulelsValue' })
    end
    table.insert(page, title)
    add_rows(page, outcome.rows, title.place)
  end
  for _, note in ipairs(result.notes) do
    table.insert(page, vim.list_extend({ { 'note: ', 'DiagnosticWarn' } }, prose(note)))
  end
end

local function write(page)
  local function text(line)
    return vim.iter(ipairs(line)):fold('', function(so_far, _, chunk)
      return so_far .. chunk[1]
    end)
  end
  vim.bo[buffer].modifiable = true
  vim.api.nvim_buf_set_lines(buffer, 0, -1, false, vim.tbl_map(text, page))
  vim.bo[buffer].modifiable = false
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  for row, line in ipairs(page) do
    local col = 0
    for _, chunk in ipairs(line) do
      vim.api.nvim_buf_set_extmark(buffer, namespace, row - 1, col, { end_col = col + #chunk[1], hl_group = chunk[2] })
      col = col + #chunk[1]
    end
  end
end

local shown = {}

--- `actions` has `jump(place)`, `choose()`, `save()` and `stop()`.
function M.open(actions)
  if buffer and vim.fn.bufwinid(buffer) ~= -1 then
    return
  end
  M.close()
  buffer = vim.api.nvim_create_buf(false, true)
  vim.api.nvim_buf_set_name(buffer, 'rulels://evaluation')
  vim.bo[buffer].bufhidden = 'wipe'
  local window = vim.api.nvim_open_win(buffer, false, { split = 'below', win = -1, height = 4, style = 'minimal' })
  for option, value in pairs({ wrap = false, winfixheight = true, winbar = HINT }) do
    vim.wo[window][0][option] = value
  end
  local function jump()
    local place = (shown[vim.fn.line('.')] or {}).place
    return place and actions.jump(place)
  end
  for key, action in pairs({ ['<CR>'] = jump, e = actions.choose, s = actions.save, q = actions.stop }) do
    vim.keymap.set('n', key, action, { buffer = buffer, nowait = true })
  end
  vim.api.nvim_create_autocmd('BufWipeout', {
    buffer = buffer,
    callback = function(event)
      if buffer == event.buf then
        buffer = nil
        actions.stop()
      end
    end,
  })
  vim.bo[buffer].filetype = 'rulels-outcome'
end

--- Shows the event with a result, an error's message, or neither while the answer is awaited.
function M.show(event, message, result)
  shown = {}
  add_rows(shown, { { label = 'event', value = event } })
  if message then
    table.insert(shown, prose(message, 'DiagnosticError'))
  elseif result then
    add_result(shown, result)
  end
  write(shown)
  -- It only grows, so that the rules above do not jump about as the user types.
  for _, window in ipairs(vim.fn.win_findbuf(buffer)) do
    local wanted = math.min(#shown + 1, TALLEST, math.floor(vim.o.lines / 2))
    vim.api.nvim_win_set_height(window, math.max(vim.api.nvim_win_get_height(window), wanted))
  end
end

--- Whether quitting the current window would leave nothing but this split.
function M.would_be_alone()
  local others = vim.tbl_filter(function(window)
    return window ~= vim.api.nvim_get_current_win() and vim.api.nvim_win_get_config(window).relative == ''
  end, vim.api.nvim_tabpage_list_wins(0))
  return #others == 1 and vim.api.nvim_win_get_buf(others[1]) == buffer
end

function M.close()
  local closing = buffer
  buffer = nil
  if closing then
    vim.api.nvim_buf_delete(closing, { force = true })
  end
end

return M
