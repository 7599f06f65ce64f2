--- Drawing a result in the rule files: values at the ends of lines, and branches not taken dimmed.
local files = require('rulels.files')
local labels = require('rulels.labels')
local line_of = require('rulels.selection').line

local M = {}

local SIGNS = { RulelsTrue = '✓', RulelsFalse = '✗' }

local namespace = vim.api.nvim_create_namespace('rulels.inline')

--- The byte index of a column that counts code points from 1.
function M.byte_column(buf, line, column)
  return vim.str_byteindex(line_of(buf, line - 1), 'utf-32', column - 1, false)
end

local function extent(buf, at)
  return at.line - 1,
    M.byte_column(buf, at.line, at.column),
    at.end_line - 1,
    M.byte_column(buf, at.end_line, at.end_column)
end

local function within(buf, extents)
  local is_here = vim.defaulttable(function(path)
    return files.is_at(buf, path)
  end)
  return vim.tbl_filter(function(at)
    return is_here[at.path] and at.line <= vim.api.nvim_buf_line_count(buf)
  end, extents)
end

local function draw(buf, result)
  local lines = vim.defaulttable(function()
    return {}
  end)
  for _, step in ipairs(within(buf, result.trace)) do
    table.insert(lines[step.end_line], step)
  end
  for line, steps in pairs(lines) do
    local chunks = labels.of_line(steps, line_of(buf, line - 1))
    local options = { virt_text = chunks, hl_mode = 'combine', priority = 1, strict = false }
    -- The end of a long line is off the screen, but the sign column never is.
    local highlight = chunks[2] and chunks[2][2]
    if SIGNS[highlight] then
      options.sign_text, options.sign_hl_group = SIGNS[highlight], highlight
    end
    vim.api.nvim_buf_set_extmark(buf, namespace, line - 1, 0, options)
  end
  for _, at in ipairs(within(buf, result.skipped)) do
    local row, col, end_row, end_col = extent(buf, at)
    local options = { end_row = end_row, end_col = end_col, hl_group = 'RulelsSkipped', strict = false }
    vim.api.nvim_buf_set_extmark(buf, namespace, row, col, options)
  end
end

--- Shows a result in every loaded buffer that it concerns; nil clears them.
function M.show(result)
  for _, buf in ipairs(vim.tbl_filter(vim.api.nvim_buf_is_loaded, vim.api.nvim_list_bufs())) do
    vim.api.nvim_buf_clear_namespace(buf, namespace, 0, -1)
    if result then
      draw(buf, result)
    end
  end
end

return M
