--- The expression that is evaluated alone. An extmark holds it, so it follows edits.
local M = {}

local namespace = vim.api.nvim_create_namespace('rulels.selection')

function M.line(buf, row)
  return vim.api.nvim_buf_get_lines(buf, row, row + 1, false)[1] or ''
end

--- Rows and byte columns count from 0, and the end is exclusive.
local function mark(buf, row, col, end_row, end_col)
  local extent = { end_row = end_row, end_col = end_col, right_gravity = false, end_right_gravity = true }
  return vim.api.nvim_buf_set_extmark(buf, namespace, row, col, vim.tbl_extend('keep', extent, { strict = false }))
end

--- A command's range is in whole lines; the characters are known when it comes from Visual mode.
function M.from_command(buf, command)
  local first, last = vim.fn.getpos("'<"), vim.fn.getpos("'>")
  local text = M.line(buf, command.line2 - 1)
  if vim.fn.visualmode() ~= 'v' or first[2] ~= command.line1 or last[2] ~= command.line2 then
    return mark(buf, command.line1 - 1, 0, command.line2 - 1, #text)
  end
  local end_col = last[3] > #text and #text or last[3] + vim.str_utf_end(text, last[3])
  return mark(buf, first[2] - 1, first[3] - 1, last[2] - 1, vim.o.selection == 'exclusive' and last[3] - 1 or end_col)
end

function M.from_range(buf, range, encoding)
  local function col(position)
    return vim.str_byteindex(M.line(buf, position.line), encoding, position.character, false)
  end
  return mark(buf, range.start.line, col(range.start), range['end'].line, col(range['end']))
end

function M.to_range(buf, id, encoding)
  local function position(row, col)
    return { line = row, character = vim.str_utfindex(M.line(buf, row), encoding, col, false) }
  end
  local row, col, details = unpack(vim.api.nvim_buf_get_extmark_by_id(buf, namespace, id, { details = true }))
  assert(details, 'the selection has lost its mark')
  return { start = position(row, col), ['end'] = position(details.end_row, details.end_col) }
end

return M
