# The hooks look at the whole repository: a change to one file can break another that includes it, and rulels tells
# rule files from other *.conf, *.xml and *.ini files only when it walks a folder.
- id: rulels-check
  name: rulels check
  description: Report the mistakes in rsyslog, liblognorm, patterndb, direvent, REL and Dr.Web ICAPD rule files.
  entry: rulels check
  language: python
  pass_filenames: false
  always_run: true
- id: rulels-test
  name: rulels test
  description: Run the sample events in *.test.toml files and in pattern databases.
  entry: rulels test --allow-no-tests
  language: python
  pass_filenames: false
  always_run: true
- id: rulels-format
  name: rulels format
  description: Lay out the rule files evenly.
  entry: rulels format
  language: python
  pass_filenames: false
  always_run: true
