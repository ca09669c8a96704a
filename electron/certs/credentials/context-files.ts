import { Failure } from '../../base/failure';
import { authorityRecipe, clientPairRecipe, tokenRecipe } from '../../cluster/auth/material';
import type { Profile } from '../../cluster/kubeconfig/profile';
import type { Certificates, Hold } from '../certificates';
import type { Content, Recipe } from '../entries/recipe';

function recipesOf({ authority, clientPair, signIn }: Profile): Recipe<Content>[] {
  return [
    authority && authorityRecipe(authority),
    clientPair && clientPairRecipe(clientPair.cert, clientPair.key),
    signIn.kind === 'token-file' ? tokenRecipe(signIn.file) : undefined,
    signIn.kind === 'oidc' && signIn.config.authority ? authorityRecipe(signIn.config.authority) : undefined,
  ].filter((recipe) => recipe !== undefined);
}

/** Keeps watch on what contexts name or embed. */
export class ContextFiles {
  #holds = new Map<string, Hold<Content>>();
  #ids = new Set<string>();

  constructor(
    private readonly certificates: Certificates,
    private readonly onRotated: (context: string) => void,
  ) {}

  isWatching(id: string): boolean {
    return this.#ids.has(id);
  }

  /** Watches for these profiles and no others. Where they differ on what is embedded, the last one counts. */
  follow(profiles: Profile[]): void {
    const before = this.#holds;
    const latest = new Map<string, () => void>();
    this.#holds = new Map();
    for (const profile of profiles) {
      for (const recipe of recipesOf(profile)) {
        const key = `${recipe.id} ${profile.context}`;
        const hold = this.#holds.get(key) ?? before.get(key) ?? this.#watch(recipe, profile.context);
        this.#holds.set(key, hold);
        latest.set(recipe.id, () => hold.setParts(recipe.parts));
      }
    }
    this.#ids = new Set(latest.keys());
    for (const update of latest.values()) update();
    for (const [key, hold] of before) if (!this.#holds.has(key)) hold.close();
  }

  /** The last good state. Throws the cause if there has never been one. */
  async current<T extends Content>(recipe: Recipe<T>): Promise<T> {
    const hold = this.certificates.use(recipe);
    try {
      // The kubeconfig may give new parts while the first are being tried.
      let tried: Promise<void> | undefined;
      while (tried !== hold.tried) await (tried = hold.tried);
      const { value, status } = hold;
      if (value) return value;
      throw 'problem' in status ? Failure.from(status.problem) : new Failure('closed', 'Fairlead is closing.');
    } finally {
      hold.close();
    }
  }

  #watch(recipe: Recipe<Content>, context: string): Hold<Content> {
    const hold = this.certificates.use(recipe, `Context ${context}`);
    let { value, status } = hold;
    hold.onChange(() => {
      // Requests wait for the first load, so only a later one is news to them.
      const isRotation = hold.value !== value && status.phase !== 'loading';
      ({ value, status } = hold);
      if (isRotation) this.onRotated(context);
    });
    return hold;
  }
}
