import { Failure } from '../../base/failure';
import { authoritySource, clientPairSource, tokenSource } from '../../cluster/auth/material';
import type { Profile } from '../../cluster/kubeconfig/profile';
import type { Certificates, EntryHandle } from '../certificates';
import type { Content, Source } from '../../pki/source';

function sourcesOf({ authority, clientPair, signIn }: Profile): Source<Content>[] {
  return [
    authority && authoritySource(authority),
    clientPair && clientPairSource(clientPair.cert, clientPair.key),
    signIn.kind === 'token-file' ? tokenSource(signIn.file) : undefined,
    signIn.kind === 'oidc' && signIn.config.authority ? authoritySource(signIn.config.authority) : undefined,
  ].filter((source) => source !== undefined);
}

/** Keeps watch on what contexts name or embed. */
export class ContextFiles {
  #handles = new Map<string, EntryHandle<Content>>();
  #ids = new Set<string>();

  constructor(
    private readonly certificates: Certificates,
    private readonly onRotated: (context: string, kind: Source<Content>['kind']) => void,
  ) {}

  isWatching(id: string): boolean {
    return this.#ids.has(id);
  }

  /** Watches for these profiles and no others. Where they differ on what is embedded, the last one counts. */
  follow(profiles: Profile[]): void {
    const before = this.#handles;
    const latest = new Map<string, () => void>();
    this.#handles = new Map();
    for (const profile of profiles) {
      for (const source of sourcesOf(profile)) {
        const key = `${source.id} ${profile.context}`;
        const handle = this.#handles.get(key) ?? before.get(key) ?? this.#watch(source, profile.context);
        this.#handles.set(key, handle);
        if (source.kind === 'pair') {
          const authorityId = profile.authority && authoritySource(profile.authority).id;
          handle.setRole({ purpose: 'client', context: profile.context, authorityId });
        }
        latest.set(source.id, () => handle.setParts(source.parts));
      }
    }
    this.#ids = new Set(latest.keys());
    for (const update of latest.values()) update();
    for (const [key, handle] of before) if (!this.#handles.has(key)) handle.close();
  }

  /** The last good state. Throws the cause if there has never been one. */
  async current<T extends Content>(source: Source<T>): Promise<T> {
    const handle = this.certificates.use(source);
    try {
      // The kubeconfig may give new parts while the first are being tried.
      let tried: Promise<void> | undefined;
      while (tried !== handle.tried) await (tried = handle.tried);
      const { value, status } = handle;
      if (value) return value;
      throw 'problem' in status ? Failure.from(status.problem) : new Failure('closed', 'Fairlead is closing.');
    } finally {
      handle.close();
    }
  }

  #watch(source: Source<Content>, context: string): EntryHandle<Content> {
    const handle = this.certificates.use(source, `Context ${context}`);
    let { value, status } = handle;
    handle.onChange(() => {
      // Requests wait for the first load, so only a later one is news to them.
      const isRotation = handle.value !== value && status.phase !== 'loading';
      ({ value, status } = handle);
      if (isRotation) this.onRotated(context, source.kind);
    });
    return handle;
  }
}
