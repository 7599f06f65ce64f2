if vim.g.loaded_rulels or vim.fn.has('nvim-0.11') == 0 then
  return
end
vim.g.loaded_rulels = true

local group = vim.api.nvim_create_augroup('rulels', {})

vim.api.nvim_create_user_command('RulelsEvaluate', function(command)
  require('rulels.evaluation').from_command(command)
end, { nargs = '*', bang = true, range = true, desc = 'Evaluate the rules against a sample event' })

vim.api.nvim_create_user_command('RulelsSaveTest', function(command)
  require('rulels.evaluation').save_test(command.args)
end, { nargs = '*', desc = 'Save the evaluation on show as a test' })

vim.api.nvim_create_user_command('RulelsClear', function()
  require('rulels.evaluation').stop()
end, { desc = 'Stop evaluating' })

vim.api.nvim_create_autocmd('LspAttach', {
  group = group,
  callback = function(event)
    if vim.g.rulels_lenses ~= false and vim.lsp.get_client_by_id(event.data.client_id).name == 'rulels' then
      require('rulels.client').show_lenses(event.buf)
    end
  end,
})

if vim.g.rulels_enable ~= false then
  vim.lsp.enable('rulels')
  vim.api.nvim_create_autocmd({ 'BufReadPost', 'BufNewFile' }, {
    group = group,
    callback = function(event)
      require('rulels.client').follow_settings(event.buf)
    end,
  })
end
