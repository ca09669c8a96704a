import { findOnPath } from './paths.mjs';
import { capture, say } from './run.mjs';

/** Debian's names. Newer releases provide the same names from their `t64` packages. */
const libraries = ['libgtk-3-0', 'libnss3', 'libasound2', 'libgbm1', 'libxss1', 'libxtst6'];
const fonts = ['fonts-inter', 'fonts-dejavu-core'];

export const appPackages = [...libraries, ...fonts];
/** Tests drive these for real: login shells, OpenSSH, `script` from bsdutils for a terminal, and Java's keytool. */
const testTools = ['git', 'openssl', 'zsh', 'fish', 'openssh-client', 'bsdutils', 'default-jre-headless'];
export const testPackages = [...appPackages, ...testTools];
export const virtualDisplayPackages = ['xvfb', 'xauth'];

/**
 * @param {string[]} wanted
 * @param {string} listing A line for each package that dpkg knows: its state, then its name.
 * @returns {string[]}
 */
export function missingFrom(wanted, listing) {
  const installed = new Set(listing.split('\n').map((line) => /^installed (\S+)/.exec(line)?.[1]));
  return wanted.filter((name) => !installed.has(name) && !installed.has(`${name}t64`));
}

/**
 * @param {string} name
 * @returns {Promise<string>} What this release calls the package.
 */
async function releaseName(name) {
  if (!libraries.includes(name)) return name;
  const { ok, stdout } = await capture(['apt-cache', 'show', `${name}t64`]);
  return ok && stdout !== '' ? `${name}t64` : name;
}

/**
 * On Debian and its kin, installs what is missing as root, and otherwise prints the command. It never stops the
 * caller: the work may well succeed without a font, and a missing library names itself.
 * @param {string[]} wanted
 * @returns {Promise<void>}
 */
export async function ensureSystemPackages(wanted) {
  if (process.platform !== 'linux' || !(await findOnPath('apt-get'))) return;
  const { stdout } = await capture(['dpkg-query', '--show', '--showformat=${db:Status-Status} ${Package}\n']);
  const missing = missingFrom(wanted, stdout);
  if (missing.length === 0) return;

  if (process.getuid?.() === 0) {
    say(`Installing system packages: ${missing.join(' ')}`);
    const options = { env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } };
    // One unreachable source fails the update, though the others may have all that is needed.
    await capture(['apt-get', 'update', '-qq'], options);
    const names = await Promise.all(missing.map(releaseName));
    const { ok, stderr } = await capture(
      ['apt-get', 'install', '-y', '-qq', '--no-install-recommends', '-o', 'DPkg::Lock::Timeout=120', ...names],
      options,
    );
    if (ok) return;
    say(stderr.trim());
  }
  const names = await Promise.all(missing.map(releaseName));
  say(
    `Some system packages are missing. Install them with:\n  sudo apt-get update && sudo apt-get install ${names.join(' ')}`,
  );
}
