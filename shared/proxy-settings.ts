export const PAC_PATH = '/proxy.pac';

export interface ProxySetting {
  id: 'posix' | 'powershell' | 'browser' | 'jvm';
  label: string;
  /** What to copy. */
  text: string;
  /** How to use it. */
  note: string;
}

/**
 * The settings that lead a client to the proxy on `port`. The proxy refuses every other host, and variables cannot
 * name only some hosts, so a shell gets a function that sets them for one command.
 */
export function proxySettings(port: number): ProxySetting[] {
  const url = `http://127.0.0.1:${port}`;
  const variables = Object.entries({
    http_proxy: url,
    https_proxy: url,
    // Python's httpx fails at its start on a SOCKS URL here, unless an optional package is installed.
    all_proxy: url,
    no_proxy: 'localhost,127.0.0.1,::1',
  });
  // Programs differ on the case that they read. On Windows the two are one variable.
  const posix = variables.map(([name, value]) => `    ${name}=${value} ${name.toUpperCase()}=${value} \\`);
  const powershell = variables.map(([name, value]) => `    ${name} = '${value}'`);
  const note = 'Paste it, then put in_cluster before a command. That command reaches only the opened namespaces.';
  return [
    {
      id: 'posix',
      label: 'sh, bash or zsh',
      text: ['in_cluster() {', '  env \\', ...posix, '    NODE_USE_ENV_PROXY=1 "$@"', '}'].join('\n'),
      note,
    },
    {
      id: 'powershell',
      label: 'PowerShell',
      text: [
        'function in_cluster {',
        '  $proxy = @{',
        ...powershell,
        "    NODE_USE_ENV_PROXY = '1'",
        '  }',
        '  $before = @{}',
        '  foreach ($name in $proxy.Keys) {',
        '    $before[$name] = [Environment]::GetEnvironmentVariable($name)',
        '    Set-Item "env:$name" $proxy[$name]',
        '  }',
        '  $rest = @($args | Select-Object -Skip 1)',
        '  try { & $args[0] @rest }',
        '  finally { foreach ($name in $proxy.Keys) { Set-Item "env:$name" $before[$name] } }',
        '}',
      ].join('\n'),
      note,
    },
    {
      id: 'browser',
      label: 'Browser',
      text: url + PAC_PATH,
      note: "Use it as the automatic proxy configuration URL. It sends only the cluster's names to the proxy. Type them with .svc, since browsers force HTTPS on endings such as .dev and .app. Names that end in .localhost need no settings.",
    },
    {
      id: 'jvm',
      label: 'JVM',
      text: ['http', 'https'].map((each) => `-D${each}.proxyHost=127.0.0.1 -D${each}.proxyPort=${port}`).join(' '),
      note: 'Pass these to one java command. List the other hosts that it calls in -Dhttp.nonProxyHosts, or the proxy refuses them.',
    },
  ];
}
