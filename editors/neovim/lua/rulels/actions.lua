--- The commands that ask the server one thing about the current buffer.
local client = require('rulels.client')

local M = {}

local function apply_source_action(kind)
  ---@diagnostic disable-next-line: missing-fields
  vim.lsp.buf.code_action({ context = { only = { kind } }, apply = true })
end

function M.fix_all()
  apply_source_action('source.fixAll.rulels')
end

function M.modernize()
  apply_source_action('source.modernize.rulels')
end

local function code_at_cursor()
  local line, column = unpack(vim.api.nvim_win_get_cursor(0))
  local ours = vim.tbl_filter(function(diagnostic)
    return diagnostic.source == 'rulels'
  end, vim.diagnostic.get(0, { lnum = line - 1 }))
  local found = vim.iter(ours):find(function(diagnostic)
    return diagnostic.col <= column and column < diagnostic.end_col
  end) or ours[1]
  return found and found.code
end

function M.explain(command)
  local code = command.args ~= '' and command.args or code_at_cursor()
  if not code then
    return client.complain('this line has no diagnostic; give a code, as in :RulelsExplain unknown-parameter')
  end
  local buf = vim.api.nvim_get_current_buf()
  client.start(buf, function(server)
    client.execute(server, buf, 'rulels.explain', { code = code }, function(message, page)
      if message then
        return client.complain(message)
      end
      local options = { focus_id = 'rulels.explain', max_width = 100 }
      vim.lsp.util.open_floating_preview(vim.split(page.markdown, '\n'), 'markdown', options)
    end)
  end)
end

return M
