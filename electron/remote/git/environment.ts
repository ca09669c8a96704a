/** What ties git to a repository or a command that is none of ours, or makes it print more. */
const INHERITED =
  /^(GIT_(DIR|WORK_TREE|IMPLICIT_WORK_TREE|COMMON_DIR|INDEX_FILE|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|QUARANTINE_PATH|NAMESPACE|PREFIX|INTERNAL_SUPER_PREFIX|SHALLOW_FILE|GRAFT_FILE|REPLACE_REF_BASE|ATTR_SOURCE|CONFIG|CONFIG_PARAMETERS|PROTOCOL|SMART_HTTP|CURL_VERBOSE|REDIRECT_\w+|TRACE\w*)|SSH_ASKPASS)$/i;

const TRANSPORTS = ['http', 'https', 'ssh', 'file'];

/** The user's environment, in which git asks nothing and speaks English. */
export function gitEnvironment(user: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const permitted = user.GIT_ALLOW_PROTOCOL?.split(':') ?? TRANSPORTS;
  return {
    ...Object.fromEntries(Object.entries(user).filter(([name]) => !INHERITED.test(name))),
    GIT_ALLOW_PROTOCOL: TRANSPORTS.filter((name) => permitted.includes(name)).join(':'),
    GIT_TERMINAL_PROMPT: '0',
    // Set but empty, it also overrules core.askPass.
    GIT_ASKPASS: '',
    SSH_ASKPASS_REQUIRE: 'never',
    GCM_INTERACTIVE: 'never',
    // A repository names its own LFS server, which no guard would see.
    GIT_LFS_SKIP_SMUDGE: '1',
    LC_ALL: 'C',
    LANGUAGE: 'C',
  };
}

/** Adds settings after the user's own. Unlike `-c`, this takes keys with `=` in them. */
export function withSettings(env: NodeJS.ProcessEnv, settings: [key: string, value: string][]): NodeJS.ProcessEnv {
  const first = Number(env.GIT_CONFIG_COUNT) || 0;
  const result: NodeJS.ProcessEnv = { ...env, GIT_CONFIG_COUNT: String(first + settings.length) };
  for (const [index, [key, value]] of settings.entries()) {
    result[`GIT_CONFIG_KEY_${first + index}`] = key;
    result[`GIT_CONFIG_VALUE_${first + index}`] = value;
  }
  return result;
}
