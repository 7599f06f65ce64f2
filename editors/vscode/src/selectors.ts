/** Which documents are ours. */
export const LANGUAGES = ["rsyslog", "patterndb", "direvent", "rel", "rel-xml", "drweb", "lognorm"];
export const SETTINGS_FILES = ["rulels.toml", "pyproject.toml"];
export const TEST_SUFFIX = ".test.toml";

/** Settings and tests are served by name, and keep whatever language they have. */
export const SERVED = [
  ...LANGUAGES.flatMap((language) => ["file", "untitled"].map((scheme) => ({ language, scheme }))),
  ...SETTINGS_FILES.map((name) => ({ scheme: "file", pattern: `**/${name}` })),
  { scheme: "file", pattern: `**/*${TEST_SUFFIX}` },
];

/** The language of an XML text that holds rules. NXLog's files have the same root, and `<created>` first in it. */
export function xmlLanguage(text: string): string | undefined {
  const markup = text.replace(/<!--.*?(?:-->|$)/gs, "");
  const [root, child] = Array.from(markup.matchAll(/<([A-Za-z_][\w.:-]*)/g), (match) => match[1]);
  if (root === "patterndb") {
    return child === "created" ? undefined : "patterndb";
  }
  return /<rule\s(?:[^<>]*\s)?type\s*=\s*["']REL["']/.test(markup) ? "rel-xml" : undefined;
}

const POSSIBLE_NAME = /(^[^.]*|\.(conf|cfg|ini|rb|ya?ml|sls|j2|jinja2?|erb|epp|tmpl|tpl|template|gotmpl|in))$/i;
const PROGRAM_NAMES = /syslog|patterndb|direvent|icapd|rulebase/i;
const IDIOMS = [
  /\b(action|module|input|template|ruleset)\s*\(\s*(type|load|name)\s*=/i,
  /\$(msg|rawmsg|programname|hostname|fromhost(-ip)?)\s+(==|!=|contains|startswith)|\bre_match\s*\(/,
  /^[ \t]*\$(ModLoad|[Tt]emplate|Action|Input|File|Default|WorkDirectory)/m,
  /^[ \t]*[\w*,]+\.[\w*=!;,.]+[ \t]+(-?\/|@|~|\?|:om|stop\b)/m,
  /^[ \t]*:[\w$!-]+, *!?\w+, *"/m,
  /^version=2$|^rule=[^:\n]*:/m,
  /^[ \t]*watcher\s*\{/m,
];

/** Whether a file of this name may be a fragment, a template, or YAML with rules in it. */
export function mayHoldRules(name: string): boolean {
  return POSSIBLE_NAME.test(name);
}

/** Whether it is worth starting the server to ask about a file. Only the server can tell for sure. */
export function hintsAtRules(path: string, text: string): boolean {
  return PROGRAM_NAMES.test(path) || PROGRAM_NAMES.test(text) || IDIOMS.some((idiom) => idiom.test(text));
}
