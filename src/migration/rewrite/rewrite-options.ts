import { OrmError } from '../../errors';
import { FUNCTION, POSITIVE_INTEGER, STRING } from '../../options';
import { prefixRules } from '../../indexes/compare/check-definition';
import { checkOptions } from '../../indexes/jobs/options';
import type { StoredDocument } from './stored-document';
import { STORAGE } from '../../schema/declarations/option-rules';

/**
 * A rewrite of stored documents. Give `change` or `changeBatch`. Either is called again with a fresh
 * copy of a document if another client wrote a field that it used, so it must only work on its argument.
 *
 * @example
 * ```ts
 * const rename: RewriteOptions = {
 *   name: 'rename job',
 *   prefix: 'users:',
 *   change: (user) => user.rename('job', 'title'),
 * };
 * ```
 */
export interface RewriteOptions<Storage extends 'hash' | 'json' = 'hash'> {
  /** Its progress is kept under this name, which must be unique in the migration. */
  name: string;
  /** The start of the keys, with the closing colon. */
  prefix: string;
  /** What the prefix ends with, where that is not a colon. */
  keySeparator?: string;
  /** `hash` by default. */
  storage?: Storage;
  /** The stored name of the entity's `@Version` field, raised in each changed document so that stale saves fail. */
  version?: string;
  /** How many documents are handled at once. 100 by default. */
  batchSize?: number;
  change?: (document: StoredDocument<Storage>) => void | Promise<void>;
  /** For work that is cheaper in bulk, such as embedding. */
  changeBatch?: (documents: StoredDocument<Storage>[]) => void | Promise<void>;
}

export type AnyRewrite = RewriteOptions<'hash' | 'json'>;

const RULES = {
  name: STRING,
  storage: STORAGE,
  version: STRING,
  batchSize: POSITIVE_INTEGER,
  change: FUNCTION,
  changeBatch: FUNCTION,
};

export function checkRewrite(options: AnyRewrite): void {
  checkOptions('rewrite', options, { ...RULES, ...prefixRules(options) }, ['name', 'prefix']);
  if (!options.change === !options.changeBatch) {
    throw new OrmError('INVALID_OPTION', `rewrite "${options.name}": give one of change and changeBatch.`);
  }
}
