/** Each runs on to the script's end if it is never closed, so that no text is searched twice. */
const BLOCKS = [
  // PowerShell's. Slack writes a channel as <#C123|name>.
  /(?<!\S)<#(?![A-Z\d]{1,20}[|>])[^]*?(?:(?<close>#>)|$)/g,
  // Markdown's.
  /<!--[^]*?(?:(?<close>-->)|$)/g,
  // sh has none, so scripts give a here-document to the command that does nothing.
  /(?<![^\n])[ \t]{0,20}: {0,9}<<-? {0,9}['"\\]?(\w{1,100})\b[^]*?(?:(?<close>\n[ \t]{0,20}\1[ \t]{0,20})(?![^\n])|$)/g,
];

function rewrite(script: string, pattern: RegExp): string {
  let rewritten = '';
  let end = 0;
  for (const { 0: block, index, groups } of script.matchAll(pattern)) {
    if (!groups?.close) break;
    const lines = block.split('\n').map((line) => ` # ${line}`);
    rewritten += script.slice(end, index);
    end = index + block.length;
    const isMidLine = /^[ \t]*\S/.test(script.slice(end, end + 1000));
    rewritten += (isMidLine ? [...lines.slice(0, -1), ' '] : lines).join('\n');
  }
  return rewritten + script.slice(end);
}

/** Rewrites block comments as line comments. Every line keeps its number. */
export const asLineComments = (script: string): string => BLOCKS.reduce(rewrite, script.replace(/\r\n?/g, '\n'));
