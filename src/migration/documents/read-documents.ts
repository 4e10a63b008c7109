import type { Connection } from '../../connection/connection';
import { ignoring } from '../../indexes/jobs/failure';
import { scanKeys } from '../../connection/scan-keys';
import type { IndexDefinition } from '../../schema/index-definition';
import { DOCUMENT_FORMS } from '../rewrite/document-forms';
import { Draft } from '../rewrite/draft';
import { DocumentSlots } from './slots';

const BATCH = 100;

/** Every stored document of an entity, for work that writes nothing. */
export async function* readDocuments(
  connection: Connection,
  { prefix, storage }: IndexDefinition,
): AsyncGenerator<DocumentSlots> {
  const form = DOCUMENT_FORMS[storage];
  const read = async (key: string): Promise<DocumentSlots[]> => {
    const fields = await ignoring('WRONG_TYPE', form.read(connection, key));
    return fields ? [new DocumentSlots(new Draft(key, key.slice(prefix.length), form, fields), storage)] : [];
  };
  for await (const keys of scanKeys(connection, prefix, storage)) {
    while (keys.length > 0) yield* (await Promise.all(keys.splice(0, BATCH).map(read))).flat();
  }
}
