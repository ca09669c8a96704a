const SECRETS: [RegExp, string][] = [
  [/\b([a-z][a-z0-9+.-]{0,20}:\/\/)[^\s/?#]+@/gi, '$1***@'],
  [/(?<![\w-])eyJ[\w-]{8,}\.[\w-]+\.[\w-]*/g, '***'],
  [/\b(k8s-aws-v1\.|ya29\.)[\w.-]+/g, '$1***'],
  [/\b([Bb]earer|Basic) (?![a-z]{12,16}\b)[\w.~+/=-]{12,}/g, '$1 ***'],
  [/((?:token|password|secret|secret_?access_?key|key-?data)["']?(?:=|": ?|: (?=\S{20}))["']?)[^\s"'&,]+/gi, '$1***'],
  [/-----BEGIN [A-Z ]*PRIVATE KEY-----[^]*?(-----END [A-Z ]*-----|$)/g, '***'],
];

/** Hides what looks like a credential in text that another program wrote. */
export const redact = (text: string): string =>
  SECRETS.reduce((result, [pattern, replacement]) => result.replace(pattern, replacement), text);
