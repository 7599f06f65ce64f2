local files = require('rulels.files')

--- In a template or YAML file, these are left to the server of the file's own language.
local NOT_IN_HOSTS = {
  'textDocument/formatting',
  'textDocument/rangeFormatting',
  'textDocument/documentSymbol',
  'textDocument/foldingRange',
}

local function yield_in_hosts(client)
  local supports_method = client.supports_method
  -- Plugins call it both as a method and as a plain function.
  client.supports_method = function(...)
    local method, buf = select((...) == client and 2 or 1, ...)
    if vim.list_contains(NOT_IN_HOSTS, method) and files.is_host(type(buf) == 'number' and buf or 0) then
      return false
    end
    return supports_method(...)
  end
end

---@type vim.lsp.Config
return {
  cmd = { 'rulels', 'server' },
  filetypes = vim.list_extend({ 'toml' }, files.dialects),
  -- Of all TOML files, only rulels' own settings and tests are attached.
  root_dir = function(buf, attach)
    if files.is_served(buf) then
      attach(files.root(buf))
    end
  end,
  -- Neovim pulls diagnostics only for the buffer that changed. Pushed ones follow an edit into the other files too.
  before_init = function(params)
    params.capabilities.textDocument.diagnostic = nil
  end,
  on_init = function(client)
    client.server_capabilities.diagnosticProvider = nil
    yield_in_hosts(client)
  end,
  init_options = { triggerSuggest = true },
  commands = {
    -- An accepted completion asks for the next list, as `action(type="")` does for the modules.
    ['editor.action.triggerSuggest'] = function()
      vim.schedule(function()
        if vim.startswith(vim.fn.mode(), 'i') then
          vim.lsp.completion.get()
        end
      end)
    end,
    ['rulels.evaluate'] = function(command, context)
      require('rulels.evaluation').from_lens(context.bufnr, command.arguments[1])
    end,
  },
}
