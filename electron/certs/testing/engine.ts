import { X509Certificate } from 'node:crypto';
import path from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { write } from '../../cluster/testing/fixture';
import type { Credential } from '../../demo/network/pki';
import { SettingsStore } from '../../settings/settings-store';
import { AddedCertificates } from '../added/added-certificates';
import type { FindForwardAddress } from '../added/serving-check';
import { Certificates } from '../certificates';
import { Verdicts } from '../verdicts/verdicts';
import { startFileWatcher } from '../../pki/testing/watching';

/** It lasts until the end of the calling test. */
export function startCertificates() {
  const fileWatcher = startFileWatcher();
  const certificates = new Certificates(fileWatcher);
  onTestFinished(() => certificates.close());
  const entry = (id: string) => certificates.entries().find((each) => each.id === id);
  const reaches = (id: string, expected: object) => expect.poll(() => entry(id)).toMatchObject(expected);
  return { fileWatcher, certificates, entry, reaches };
}

/** As the app runs it, on a computer that trusts these roots. */
export function startJudged(...roots: X509Certificate[]) {
  const engine = startCertificates();
  const system = { label: "this computer's roots", certificates: roots };
  const verdicts = new Verdicts(engine.certificates, engine.fileWatcher, () => Promise.resolve(system));
  onTestFinished(() => verdicts.close());
  return { ...engine, verdicts };
}

/** With the settings that are saved in `dir`. */
export async function startAdded(dir: string, findForwardAddress: FindForwardAddress = () => undefined) {
  const engine = startJudged();
  const settings = new SettingsStore(path.join(dir, 'settings.json'));
  await settings.load();
  const added = new AddedCertificates(engine.certificates, engine.verdicts, settings, findForwardAddress);
  onTestFinished(() => {
    added.close();
    return settings.flush();
  });
  added.restore();
  return { ...engine, settings, added };
}

export async function writePair(dir: string, { cert, key }: Credential, name = 'tls') {
  return { cert: await write(dir, `${name}.crt`, cert), key: await write(dir, `${name}.key`, key) };
}

export const infoOf = ({ cert }: Credential) => ({ fingerprint256: new X509Certificate(cert).fingerprint256 });

/** The part of a PKCS#8 P-256 key's PEM that is the private number itself, and so is in no certificate. */
export const secretOf = ({ key }: Credential) => key.split('\n')[1]?.slice(48) ?? key;
