import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { Group, ImportChoice, ImportPlan, SavedDraft, SavedForward, SavedState } from '../../shared/saved';
import { savedDraft, savedName } from '../../shared/saved-schemas';
import { Emitter, type Unsubscribe } from '../base/emitter';
import { Failure } from '../base/failure';
import type { Forwards } from '../forward/forwards';
import { checkAddresses } from '../forward/local/listeners';
import { checked } from './checked';
import { writeGroupFile } from './group-file';
import { SavedRuns } from './saved-runs';
import type { SettingsStore } from './settings-store';
import { satisfies, SpecIndex, withBoundPorts } from './specs';

interface Deletion {
  summary: NonNullable<SavedState['deleted']>;
  group?: { item: Group; index: number };
  forwards: { item: SavedForward; index: number }[];
}

const gone = (what: string): Failure => new Failure('not-found', `That ${what} no longer exists. Pick another.`);

/** Saved forwards and their groups. The settings hold them, and `Forwards` runs them. */
export class SavedForwards {
  readonly #changed = new Emitter();
  readonly onChange = this.#changed.on;
  /** The same object until something in it changes. */
  state: SavedState = { groups: [], forwards: [] };
  readonly #runs: SavedRuns;
  readonly #subscriptions: Unsubscribe[];
  #deletion: Deletion | undefined;
  #publishedFrom: unknown[] = [];

  constructor(
    private readonly settings: SettingsStore,
    private readonly forwards: Forwards,
  ) {
    const refresh = (): void => this.#refresh();
    this.#runs = new SavedRuns(forwards, refresh);
    this.#subscriptions = [settings.onChange(refresh), forwards.onChange(refresh)];
    refresh();
  }

  /** With `runningId` it adopts that forward and its ports. It restarts it only if the draft asks for something else. */
  save(draft: SavedDraft, runningId?: string): string {
    const saved = { id: randomUUID(), ...this.#check(draft) };
    const running = this.forwards.state(runningId ?? '');
    if (running && this.#runs.isSaved(running.id)) {
      throw new Failure('already-saved', 'That forward is already saved. Edit it instead.');
    }
    this.settings.update({ forwards: [...this.#saved, saved] });
    if (!running) return saved.id;
    if (satisfies(withBoundPorts(running.spec, running), saved.spec)) this.#runs.adopt(saved.id, running.id);
    else this.#runs.replace(saved.id, running.id, saved.spec);
    return saved.id;
  }

  edit(id: string, draft: SavedDraft): void {
    const before = this.#forward(id);
    const after = { id, ...this.#check(draft) };
    // Restarted first, or the old run's ports would be pinned onto the new spec.
    if (!satisfies(before.spec, after.spec) || !satisfies(after.spec, before.spec)) this.#runs.restart(id, after.spec);
    this.settings.update({ forwards: this.#saved.map((each) => (each.id === id ? after : each)) });
  }

  remove(id: string): void {
    this.#delete(`forward "${this.#forward(id).name}"`, [id]);
  }

  /** Puts the last deletion back where it was, stopped. */
  undoDelete(): void {
    if (!this.#deletion) return;
    const { group, forwards: deleted } = this.#deletion;
    const namesake = group && this.#groupNamed(group.item.name);
    const groups = group && !namesake ? this.#groups.toSpliced(group.index, 0, group.item) : this.#groups;
    const forwards = [...this.#saved];
    for (const { item, index } of deleted)
      forwards.splice(index, 0, namesake ? { ...item, groupId: namesake.id } : item);
    this.#deletion = undefined;
    this.settings.update({ groups, forwards });
  }

  start(id: string): void {
    this.#runs.start(id, this.#forward(id).spec);
  }

  stop(id: string): void {
    this.#runs.stop(id);
  }

  addGroup(name: string): string {
    const group = { id: randomUUID(), name: this.#checkGroupName(name) };
    this.settings.update({ groups: [...this.#groups, group] });
    return group.id;
  }

  renameGroup(id: string, name: string): void {
    const renamed = { ...this.#group(id), name: this.#checkGroupName(name, id) };
    this.settings.update({ groups: this.#groups.map((each) => (each.id === id ? renamed : each)) });
  }

  removeGroup(id: string): void {
    const group = this.#group(id);
    const ids = this.#members(id).map((each) => each.id);
    const contents = ids.length === 1 ? ' and its forward' : ` and its ${ids.length} forwards`;
    this.#delete(`group "${group.name}"${ids.length > 0 ? contents : ''}`, ids, group);
  }

  startGroup(id: string): void {
    for (const each of this.#members(id)) this.start(each.id);
  }

  stopGroup(id: string): void {
    for (const each of this.#members(id)) this.stop(each.id);
  }

  /** Call it once the kubeconfig has loaded. */
  startAtLaunch(): void {
    for (const each of this.#saved) if (each.startAtLaunch) this.start(each.id);
  }

  /** Adds all of the plan or none, less what the chosen contexts turn into duplicates. It starts nothing. */
  addImported(plan: ImportPlan, choice: ImportChoice): { added: number } {
    const groupName = choice.groupName?.trim() && checked(savedName, choice.groupName, "The group's name");
    const group = groupName ? (this.#groupNamed(groupName) ?? { id: randomUUID(), name: groupName }) : undefined;
    const added: SavedForward[] = [];
    const known = new SpecIndex(this.#saved);
    for (const { name, spec } of plan.forwards) {
      const context = choice.contexts.find(({ from }) => from === spec.context)?.to ?? spec.context;
      if (!context) throw new Failure('context-required', `"${name}" names no context. Choose one for it.`);
      const draft = this.#check({ name, spec: { ...spec, context }, startAtLaunch: false });
      if (known.find(draft.spec)) continue;
      known.add(draft);
      added.push({ id: randomUUID(), ...draft, ...(group && { groupId: group.id }) });
    }
    if (added.length > 0) {
      const groups = group && !this.#groups.includes(group) ? [...this.#groups, group] : this.#groups;
      this.settings.update({ groups, forwards: [...this.#saved, ...added] });
    }
    return { added: added.length };
  }

  async exportGroup(id: string, file: string): Promise<void> {
    await writeGroupFile(file, this.#group(id).name, this.#members(id));
  }

  /** What runs is left to `Forwards` to close. */
  close(): void {
    for (const unsubscribe of this.#subscriptions) unsubscribe();
    this.#runs.close();
  }

  get #saved(): SavedForward[] {
    return this.settings.value.forwards;
  }

  get #groups(): Group[] {
    return this.settings.value.groups;
  }

  #forward(id: string): SavedForward {
    const found = this.#saved.find((each) => each.id === id);
    if (!found) throw gone('saved forward');
    return found;
  }

  #group(id: string): Group {
    const found = this.#groups.find((each) => each.id === id);
    if (!found) throw gone('group');
    return found;
  }

  #groupNamed(name: string): Group | undefined {
    return this.#groups.find((each) => each.name.toLowerCase() === name.toLowerCase());
  }

  #members(groupId: string): SavedForward[] {
    return this.#saved.filter((each) => each.groupId === groupId);
  }

  #check({ name, groupId, spec, startAtLaunch }: SavedDraft): SavedDraft {
    const draft = checked(savedDraft, { name, ...(groupId && { groupId }), spec, startAtLaunch });
    checkAddresses(draft.spec.addresses);
    if (groupId) this.#group(groupId);
    return draft;
  }

  #checkGroupName(text: string, ownId?: string): string {
    const name = checked(savedName, text, "The group's name");
    const namesake = this.#groupNamed(name);
    if (!namesake || namesake.id === ownId) return name;
    throw new Failure('name-taken', `There is already a group "${namesake.name}". Pick another name.`);
  }

  #delete(what: string, ids: string[], group?: Group): void {
    for (const id of ids) this.stop(id);
    this.#deletion = {
      summary: { what, at: Date.now() },
      group: group && { item: group, index: this.#groups.indexOf(group) },
      forwards: this.#saved.flatMap((item, index) => (ids.includes(item.id) ? [{ item, index }] : [])),
    };
    this.settings.update({
      groups: this.#groups.filter((each) => each !== group),
      forwards: this.#saved.filter(({ id }) => !ids.includes(id)),
    });
  }

  /** Runs at every traffic report, so it finds out cheaply that nothing changed. */
  #refresh(): void {
    const running = this.#saved.map(({ id }) => this.#runs.stateOf(id));
    const pinned = this.#saved.map((saved, index) => {
      const state = running[index];
      const moved = state?.ports.some(({ local }, at) => local !== saved.spec.ports[at]?.local);
      return state && moved ? { ...saved, spec: withBoundPorts(saved.spec, state) } : saved;
    });
    // The update comes back here.
    if (!isDeepStrictEqual(pinned, this.#saved)) return this.settings.update({ forwards: pinned });

    const sources = [this.#groups, this.#saved, this.#deletion, running.map((state) => state?.id).join()];
    if (sources.every((source, index) => source === this.#publishedFrom[index])) return;
    this.#publishedFrom = sources;
    const forwards = this.#saved.map(({ groupId, ...saved }, index) => ({
      ...saved,
      // A group that was taken out of the file by hand must not hide its forwards.
      ...(this.#groups.some(({ id }) => id === groupId) && { groupId }),
      ...(running[index] && { runningId: running[index].id }),
    }));
    this.state = { groups: this.#groups, forwards, ...(this.#deletion && { deleted: this.#deletion.summary }) };
    this.#changed.emit();
  }
}
