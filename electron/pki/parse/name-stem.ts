const ROLE_WORDS = /^(cert|certificate|crt|cer|fullchain|key|privkey|private|pem|der)$/;

/** What `tls.crt` shares with `tls.key`, `web.pem` with `web-key.pem`, and `fullchain.pem` with `privkey.pem`. */
export const nameStem = (name: string): string =>
  (name.toLowerCase().match(/\p{L}+|\d+/gu) ?? []).filter((word) => !ROLE_WORDS.test(word)).join('-');
