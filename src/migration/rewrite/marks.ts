import { createHash } from 'node:crypto';
import { slotOf, tagOfSlot } from '../../engine/slots';
import { RESERVED_PREFIX } from '../../schema/index-definition';
import { startOf } from '../../schema/namespace';

/** Names are digested because a brace in one would start a hash tag. */
function digest(name: string): string {
  return createHash('sha256').update(name).digest('hex').slice(0, 16);
}

/** The start of the keys that mark a ledger's rewritten documents, in stored format 1. */
export function marksPrefix(ledger: string, namespace?: string): string {
  return `${startOf(namespace)}${RESERVED_PREFIX}rewritten:1:${digest(ledger)}:`;
}

/**
 * Gives the hash whose fields are the keys that one rewrite has changed. There is one for each
 * slot, so that a document and its mark are written in one atomic step on a cluster too.
 */
export function markKeys(ledger: string, rewrite: string, namespace?: string): (key: string) => string {
  const start = `${marksPrefix(ledger, namespace)}${digest(rewrite)}:`;
  return (key) => `${start}{${tagOfSlot(slotOf(key))}}`;
}
