--- Talking to the language server.
local files = require('rulels.files')

local M = {}

local POLL_MS = 50

function M.complain(message)
  vim.notify('rulels: ' .. message, vim.log.levels.ERROR)
end

--- The server's program, unless `cmd` was replaced by a function.
function M.program()
  local cmd = vim.lsp.config.rulels.cmd
  return type(cmd) == 'table' and cmd[1] or nil
end

function M.is_installed()
  local program = M.program()
  return not program or vim.fn.executable(program) == 1
end

function M.of(buf)
  return vim.lsp.get_clients({ name = 'rulels', bufnr = buf })[1]
end

--- Runs a command of the server on a buffer. `done` gets an error's message, or nil and the result.
function M.execute(client, buf, command, argument, done)
  local arguments = { vim.tbl_extend('keep', argument, { uri = vim.uri_from_bufnr(buf) }) }
  local sent = client
    and client:request('workspace/executeCommand', { command = command, arguments = arguments }, function(err, result)
      done(err and err.message, result)
    end, buf)
  if not sent then
    done('the server is not running; see :checkhealth rulels')
  end
end

local function when_ready(client, action)
  if client.initialized then
    action()
  elseif not client:is_stopped() then
    vim.defer_fn(function()
      when_ready(client, action)
    end, POLL_MS)
  end
end

--- Gives a buffer the file type that the [files] table of its rulels.toml names, which only the server can read.
function M.follow_settings(buf)
  local root = vim.bo[buf].buftype == '' and files.settings_folder(buf)
  if not root or not M.is_installed() then
    return
  end
  local config = vim.tbl_extend('force', vim.lsp.config.rulels, { root_dir = root })
  local client = vim.lsp.get_client_by_id(vim.lsp.start(config, { attach = false, silent = true }) or 0)
  local function apply(_, dialect)
    if dialect and vim.api.nvim_buf_is_loaded(buf) and vim.bo[buf].filetype ~= dialect then
      vim.bo[buf].filetype = dialect
    end
  end
  if client then
    when_ready(client, function()
      if vim.api.nvim_buf_is_loaded(buf) then
        M.execute(client, buf, 'rulels.dialect', {}, apply)
      end
    end)
  end
end

--- Neovim asks for code lenses only when told to: once from 0.12 on, and after each change before that.
function M.show_lenses(buf)
  if vim.lsp.codelens.enable then
    return vim.lsp.codelens.enable(true, { bufnr = buf })
  end
  local function refresh()
    if M.of(buf) then
      ---@diagnostic disable-next-line: deprecated
      vim.lsp.codelens.refresh({ bufnr = buf })
    end
  end
  local group = vim.api.nvim_create_augroup('rulels.lenses.' .. buf, {})
  vim.api.nvim_create_autocmd({ 'TextChanged', 'InsertLeave' }, { group = group, buffer = buf, callback = refresh })
  refresh()
end

return M
