import type { Sender } from '../../connection/sender';
import { ServerError } from '../../errors';
import { slices } from '../../slices';
import { type Loader, loaderOf } from '../commands/load-command';
import type { StepOf } from '../plan/steps';
import { idOf, type Match } from '../rows/match';
import { HashDocument, type StoredDocument } from '../rows/stored-document';
import type { Batches, Run } from './operator';

/** A key that another type has taken over is no entity any more. */
function isOtherType(error: unknown): boolean {
  return error instanceof ServerError && error.code === 'WRONG_TYPE';
}

async function readDocument(sender: Sender, loader: Loader, key: string): Promise<StoredDocument | null> {
  try {
    const document = loader.read(key, await sender.send(loader.command(key), { key, binary: true }));
    if (document !== undefined) return document;
    return (await sender.send(['EXISTS', key], { key })) === 1 ? new HashDocument(key, []) : null;
  } catch (error) {
    if (isOtherType(error)) return null;
    throw error;
  }
}

/** The matches with their documents, read by key. That is exact on any server, whatever is being saved. */
export function loadDocuments(
  { context: { connection, schema } }: Run,
  loader: Loader,
  matches: readonly Match[],
): Promise<Match[]> {
  // An outdated index may hold keys that are not the entity's.
  for (const { key } of matches) idOf(schema, key);
  return connection.pipeline((sender) =>
    Promise.all(
      matches.map(async (match) =>
        match.document === undefined
          ? { ...match, document: await readDocument(sender, loader, match.key) }
          : match,
      ),
    ),
  );
}

export async function* load(
  { reading, batchSize, shortens }: StepOf<'load'>,
  run: Run,
  input: Batches,
): Batches {
  const loader = loaderOf(run.context.schema, reading, shortens);
  for await (const batch of input)
    for (const some of slices(batch, batchSize)) yield await loadDocuments(run, loader, some);
}
