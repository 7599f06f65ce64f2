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

--- The plugin's folder is editors/neovim in a checkout, from which the program installs.
function M.how_to_install()
  local checkout = vim.fn.fnamemodify(debug.getinfo(1, 'S').source:sub(2), ':p:h:h:h:h:h')
  local source = vim.uv.fs_stat(checkout .. '/pyproject.toml') and vim.fn.shellescape(checkout) or 'CHECKOUT'
  return ('Install it with `pipx install %s`'):format(source)
end

function M.report_missing()
  vim.notify_once(
    ('rulels: the program `%s` was not found. %s'):format(M.program(), M.how_to_install()),
    vim.log.levels.WARN
  )
end

--- The current buffer if it holds rules. If not, the user is told.
function M.current_rules()
  local buf = vim.api.nvim_get_current_buf()
  if files.is_rules(buf) then
    return buf
  end
  M.complain('this buffer is not a rule file; if it is one, set its filetype')
end

function M.of(buf)
  return vim.lsp.get_clients({ name = 'rulels', bufnr = buf })[1]
end

--- Runs a command of the server on a buffer, and returns the request's id. `done` gets an error's message, or nil and
--- the result.
function M.execute(client, buf, command, argument, done)
  local arguments = { vim.tbl_extend('keep', argument, { uri = vim.uri_from_bufnr(buf) }) }
  local sent, id
  if client then
    sent, id = client:request(
      'workspace/executeCommand',
      { command = command, arguments = arguments },
      function(err, result)
        done(err and err.message, result)
      end,
      buf
    )
  end
  if not sent then
    done('the server is not running; see :checkhealth rulels')
  end
  return id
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

--- Calls `use` with the server for a buffer's folder, which it starts if need be but does not attach.
function M.start(buf, use)
  if not M.is_installed() then
    return M.report_missing()
  end
  local config = vim.deepcopy(assert(vim.lsp.config.rulels))
  config.root_dir = files.root(buf)
  local client = M.of(buf) or vim.lsp.get_client_by_id(vim.lsp.start(config, { attach = false, silent = true }) or 0)
  if client then
    when_ready(client, function()
      if vim.api.nvim_buf_is_loaded(buf) then
        use(client)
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
