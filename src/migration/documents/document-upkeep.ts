import type { Embed } from '../../codec/embedder';
import type { Connection } from '../../connection/connection';
import { type Absent, describeAbsent } from '../../indexes/compare/absent-documents';
import { aliasOf } from '../../indexes/compare/canonical-definition';
import { type IndexState, servingDefinition } from '../../indexes/index-state';
import type { Job } from '../../indexes/index-steps';
import type { Upkeep, UpkeepOutcome } from '../../indexes/index-task';
import { failure, ifAllowed } from '../../indexes/jobs/failure';
import { isObject } from '../../options';
import type { IndexDefinition } from '../../schema/index-definition';
import { derivationOf, type Materials, recipeOf } from './derivations';
import { formerFields } from './describe-fields';
import { describeUnique, duplicates, newlyUnique, type StoredRule } from './duplicates';
import { fieldChanges, type FieldChanges, knownAfter, knownAt, type KnownField } from './field-changes';
import { fillDocuments, needsPass, surveyDocuments } from './fill-documents';
import { hasLateDocuments } from './late-documents';
import { misreadings } from './misreadings';
import { labelOf, placeOf, type StoredField } from './stored-field';
import { isWordList, withWordLists } from './word-list-fields';

/** How long the former release is taken to go on creating documents without a new field. */
const ROLLOUT_TIME = 86_400_000;
/** Up to this many documents, each run looks for texts that the former release has written meanwhile. */
const READ_AT_EACH_START = 1000;

/** What an index's record keeps about the documents. */
interface Note {
  readonly fields: readonly KnownField[];
  /** The fields that were filled lately, by their places, and when. */
  readonly rollout?: { readonly fields: readonly string[]; readonly since: number };
}

export interface UpkeepOptions {
  readonly embed: Embed | undefined;
  readonly allowReinterpretation?: boolean;
  /** Asked before a refusal: whether the caller converts the documents itself. */
  readonly converts?: () => Promise<boolean>;
  readonly recheck?: boolean;
  /** Fails where a value cannot be made for now, because the work will not be tried again. */
  readonly once?: boolean;
}

export function noteOf({ documents }: Pick<IndexState, 'documents'>): Note | undefined {
  return isObject(documents) && Array.isArray(documents.fields) ? (documents as unknown as Note) : undefined;
}

function lackingMessage(entity: string, field: StoredField, absent: Absent, obstacle?: string): string {
  const lack = `In "${entity}", ${describeAbsent(absent)} ${absent.count === 1 ? 'lacks' : 'lack'}`;
  if (obstacle) return `${lack} "${labelOf(field)}", and ${obstacle}.`;
  const what = field.optional ? 'the renamed field' : 'the required field';
  const why = field.from === undefined ? 'it has no constant default' : `there is no text in "${field.from}"`;
  return `${lack} ${what} "${labelOf(field)}", and ${why}. No filter on it finds them. Fill it with a rewrite in a migration.`;
}

/** Keeps an entity's stored documents in line with its fields, as part of a change of its index. */
export class DocumentUpkeep implements Upkeep {
  private readonly materials: Materials;
  private readonly fields: readonly StoredField[];

  constructor(
    entity: string,
    declared: readonly StoredField[],
    private readonly options: UpkeepOptions,
  ) {
    this.fields = withWordLists(declared);
    this.materials = { entity, fields: this.fields, embed: options.embed, embedded: new Map() };
  }

  async need(
    connection: Connection,
    state: IndexState,
    definition: IndexDefinition,
  ): ReturnType<Upkeep['need']> {
    const note = noteOf(state);
    const changes = this.changes(state, definition);
    if (needsPass(changes) || changes.reformed.length > 0 || this.unique(state, definition).length > 0)
      return 'work';
    const watched = this.watched(note);
    // A server may refuse when its time runs out. The last pass comes all the same.
    const values = watched.filter((field) => !isWordList(field));
    if (await ifAllowed(hasLateDocuments(connection, definition, values, this.fields))) return 'work';
    // No query finds a text that lacks its list, so a few documents are read, and many wait for the last pass.
    if (values.length < watched.length && (state.serving?.documents ?? 0) <= READ_AT_EACH_START) {
      const late = { ...changes, toFill: watched.filter(isWordList) };
      if ((await surveyDocuments(connection, definition, late, this.materials)).due.size > 0) return 'work';
    }
    const fields = knownAfter(note?.fields ?? [], this.fields, this.unused(state, definition));
    return JSON.stringify(note?.fields) === JSON.stringify(fields) ? 'nothing' : 'record';
  }

  async check(connection: Connection, state: IndexState, definition: IndexDefinition): Promise<void> {
    const repeated = await duplicates(connection, definition, this.unique(state, definition));
    if (repeated.length > 0) {
      throw failure(
        `In "${this.materials.entity}", ${repeated.join('; ')}. Nothing was changed. Change or delete all but one of each, and run again.`,
      );
    }
    if (this.options.allowReinterpretation) return;
    const found = await misreadings(connection, definition, this.changes(state, definition));
    if (found.length === 0 || (await this.options.converts?.())) return;
    throw failure(
      `In "${this.materials.entity}", ${found.join('; ')}. Nothing was changed. Keep the new form under another ` +
        'name in Redis, and fill that with a rewrite in a migration. If the documents are converted already, ' +
        'pass allowReinterpretation to applyIndex or synchronize, or --allow-reinterpretation to schema:sync.',
    );
  }

  async perform(
    job: Job,
    state: IndexState,
    definition: IndexDefinition,
    replacing: boolean,
  ): Promise<UpkeepOutcome> {
    const note = noteOf(state);
    const changes = this.changes(state, definition, true, replacing);
    this.warnOfNewSources(job, note);
    const { filled, lacking } = needsPass(changes)
      ? await fillDocuments(job, definition, changes, this.materials)
      : { filled: 0, lacking: new Map<StoredField, Absent>() };
    const unfilled = replacing ? [] : this.unused(state, definition);
    for (const [field, absent] of lacking) {
      const obstacle = derivationOf(field)?.obstacle?.(this.materials);
      const message = lackingMessage(this.materials.entity, field, absent, obstacle);
      if (obstacle && this.options.once) throw failure(message);
      if (obstacle) unfilled.push(field);
      job.settings.onProgress({ kind: 'warning', message });
    }
    const fields = knownAfter(note?.fields ?? [], this.fields, unfilled);
    return {
      documents: { fields, rollout: this.rollout(state, definition, changes, filled) } satisfies Note,
      filled,
      lacking: Object.fromEntries([...lacking].map(([field, { count }]) => [labelOf(field), count])),
    };
  }

  /** What `check` and `perform` would find, in words. It writes nothing. */
  async survey(
    connection: Connection,
    state: IndexState,
    definition: IndexDefinition,
  ): Promise<{ changes: string[]; warnings: string[] }> {
    const changes = this.changes(state, definition, true);
    const { due, lacking } = await surveyDocuments(connection, definition, changes, this.materials);
    const unique = this.unique(state, definition);
    return {
      changes: [
        ...(state.serving ? unique.map(describeUnique) : []),
        ...(await duplicates(connection, definition, unique)),
        ...(await misreadings(connection, definition, changes)),
        ...[...due].map(
          ([field, found]) => `${derivationOf(field)?.describe(field)} in ${describeAbsent(found)}`,
        ),
      ],
      warnings: [...lacking].map(([field, absent]) => lackingMessage(this.materials.entity, field, absent)),
    };
  }

  private known(state: IndexState, definition: IndexDefinition): readonly KnownField[] {
    const former = servingDefinition(state);
    if (!former) return [];
    const known = noteOf(state)?.fields ?? formerFields(former, this.fields);
    if (former.storage !== definition.storage) return [];
    // Documents under a new prefix were copied by other hands, so only their forms are known.
    return former.prefix === definition.prefix ? known : known.map((field) => ({ ...field, retired: true }));
  }

  private unique(state: IndexState, definition: IndexDefinition): StoredRule[] {
    const known = this.options.recheck ? [] : this.known(state, definition);
    return newlyUnique(known, servingDefinition(state), this.fields, definition);
  }

  /** The word lists, where another tool's index serves, which has none. Its documents are left alone. */
  private unused({ serving }: IndexState, { name }: IndexDefinition): StoredField[] {
    return serving && aliasOf(serving.name) !== name ? this.fields.filter(isWordList) : [];
  }

  /** `withWatched` adds the fields that were filled lately, which otherwise count only once that is a day ago. */
  private changes(
    state: IndexState,
    definition: IndexDefinition,
    withWatched = false,
    replacing = false,
  ): FieldChanges {
    const unused = replacing ? [] : this.unused(state, definition);
    const wanted = this.fields.filter((field) => !unused.includes(field));
    const changes = fieldChanges(this.known(state, definition), this.fields);
    if (this.options.recheck)
      return { ...fieldChanges([], wanted), reformed: changes.reformed, moved: changes.moved };
    const note = noteOf(state);
    const again = withWatched || isOver(note) ? this.watched(note) : [];
    return {
      ...changes,
      toFill: wanted.filter((field) => [...changes.toFill, ...again].includes(field)),
    };
  }

  private watched(note: Note | undefined): StoredField[] {
    return this.fields.filter((field) => recipeOf(field) && note?.rollout?.fields.includes(placeOf(field)));
  }

  /** A field is watched from when it is added to a live entity, or filled, until a pass a day later finds nothing. */
  private rollout(
    state: IndexState,
    definition: IndexDefinition,
    { toFill }: FieldChanges,
    filled: number,
  ): Note['rollout'] {
    const note = noteOf(state);
    const known = this.known(state, definition);
    const isAdded = (field: StoredField): boolean =>
      note ? knownAt(known, field)?.made !== recipeOf(field) : !knownAt(known, field);
    if (filled > 0 || (state.serving && toFill.some(isAdded)))
      return { fields: toFill.map(placeOf), since: Date.now() };
    return isOver(note) ? undefined : note?.rollout;
  }

  private warnOfNewSources({ settings }: Job, note: Note | undefined): void {
    for (const field of this.fields) {
      const { from, retired } = knownAt(note?.fields ?? [], field) ?? {};
      if (retired || from === undefined || field.from === undefined || from === field.from) continue;
      const message =
        `In "${this.materials.entity}", the stored vectors of "${field.name}" were made from "${from}", not from ` +
        `"${field.from}". To embed them again, give the vector another name in Redis.`;
      settings.onProgress({ kind: 'warning', message });
    }
  }
}

function isOver(note: Note | undefined): boolean {
  return note?.rollout !== undefined && Date.now() - note.rollout.since >= ROLLOUT_TIME;
}
