/** Which documents are ours. */
export const LANGUAGES = ["rsyslog", "patterndb", "direvent", "rel", "rel-xml", "drweb"];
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
