import { peek } from '../../codec/accessors';
import type { ServingIndex } from '../../schema/serving-index';
import { mismatchesOf, rejection } from '../validation/index-fit';
import type { EntityState } from './state';
import type { Embeddings } from './vectors';
import type { Change } from './writes';

// What is left to do once changes are known to be valid, and is done for many at a time.

function rejectionOf({ write, values, encoded }: Change, index: ServingIndex | undefined): Error | undefined {
  const { schema } = write.context;
  for (const mismatch of index ? mismatchesOf(schema, index) : []) {
    const { field } = mismatch;
    const isAdded = write.kind === 'update' && write.addition?.field === field;
    if (!isAdded && (encoded[schema.fields.indexOf(field)] ?? null) === null) continue;
    const value = peek(values, field.property) ?? (isAdded ? 0 : null);
    const error = value === null ? undefined : rejection(schema, mismatch, value);
    if (error) return error;
  }
  return undefined;
}

async function finish(changes: readonly Change[], embeddings: Embeddings): Promise<void> {
  await embeddings.fill(changes);
  for (const change of changes) {
    const { index } = change.write.context;
    // A migration may just have run, so the server is asked again before a write is refused.
    const error =
      rejectionOf(change, await index.described()) && rejectionOf(change, await index.described(true));
    if (error) throw error;
  }
}

function isComplete({ write: { kind, context }, reembedded }: Change): boolean {
  if (kind === 'delete' || kind === 'expire') return true;
  if (reembedded.length > 0) return false;
  const index = context.index.described();
  return (
    !(index instanceof Promise) && (index === undefined || mismatchesOf(context.schema, index).length === 0)
  );
}

/** Makes the plans' vectors, and refuses what the serving index would reject. Undefined where there is nothing to wait for. */
export function completePlans(
  plans: readonly (readonly EntityState[])[],
  embeddings: Embeddings,
): Promise<void> | undefined {
  const due: Change[] = [];
  for (const plan of plans)
    for (const { changes } of plan) for (const change of changes) if (!isComplete(change)) due.push(change);
  return due.length > 0 ? finish(due, embeddings) : undefined;
}
