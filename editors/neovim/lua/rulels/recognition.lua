--- Finding the rule files that a name alone does not give away, which only the server can tell for sure.
local client = require('rulels.client')
local files = require('rulels.files')

local M = {}

local function is_enabled()
  if vim.lsp.is_enabled then
    return vim.lsp.is_enabled('rulels')
  end
  return vim.g.rulels_enable ~= false
end

--- `found` is the server's answer: { dialect, form }, or nil for a file without rules.
local function apply(buf, server, found)
  local has_our_type = files.has_our_type(buf)
  if found and found.form ~= 'plain' and not has_our_type then
    vim.b[buf].rulels_host = found.dialect
    vim.lsp.buf_attach_client(buf, server.id)
  elseif found then
    vim.b[buf].rulels_recognised = true
    if vim.bo[buf].filetype ~= found.dialect then
      vim.bo[buf].filetype = found.dialect
    end
  elseif has_our_type and files.has_shared_name(buf) then
    vim.bo[buf].filetype = 'conf'
    vim.lsp.buf_detach_client(buf, server.id)
  end
end

local function is_worth_asking(buf)
  if files.settings_folder(buf) or (files.has_our_type(buf) and files.has_shared_name(buf)) then
    return true
  end
  local is_running = #vim.lsp.get_clients({ name = 'rulels' }) > 0
  return files.may_hold_rules(buf) and (is_running or files.hints_at_rules(buf))
end

local function ask(buf)
  client.start(buf, function(server)
    client.execute(server, buf, 'rulels.recognize', {}, function(message, found)
      if not message and vim.api.nvim_buf_is_loaded(buf) then
        apply(buf, server, found)
      end
    end)
  end)
end

function M.on_event(event)
  local buf = event.buf
  if not vim.api.nvim_buf_is_loaded(buf) or vim.bo[buf].buftype ~= '' or not is_enabled() then
    return
  elseif not client.is_installed() then
    return files.has_our_type(buf) and client.report_missing()
  end
  local asks
  if event.event == 'FileType' then
    -- Neovim detaches a server from a buffer of another file type whenever that is set.
    asks = vim.b[buf].rulels_host
  elseif event.event == 'BufWritePost' then
    -- The user may just have put the first rules into it. A file type that they chose themselves stands.
    asks = not files.is_rules(buf) and not vim.b[buf].rulels_recognised and is_worth_asking(buf)
  else
    asks = is_worth_asking(buf)
  end
  if asks then
    ask(buf)
  end
end

return M
