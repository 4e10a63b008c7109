import { Id, Numeric, Tag, Text, Vector } from 'redis-vector-orm';
import { useRepository } from '../support/database';

export class Page {
  @Id() id!: string;
  @Text({ optional: true }) title?: string;
  @Text() body!: string;
  @Tag({ optional: true }) file?: string;
  @Numeric({ optional: true }) rank?: number;
  @Vector({ dims: 2, metric: 'l2', optional: true }) spot?: number[];
}

/** A fresh repository for every test, and ways to use it as other tools do. */
export function usePages(storage, shape = Page, options = {}) {
  const t = useRepository(shape, { storage, ...options }, { each: true });
  t.ids = async (where) => (await t.repository.query().where(where).ids()).sort();
  t.saveBodies = (bodies) =>
    t.repository.saveMany(Object.entries(bodies).map(([id, body]) => ({ id, body })));
  t.writeAsAnotherTool = async (id, field, text) => {
    if (storage === 'hash') return t.raw('HSET', id, field, text);
    await t.raw('JSON.SET', id, '$', '{}', 'NX');
    return t.raw('JSON.SET', id, `$.${field}`, JSON.stringify(text));
  };
  t.storedNames = async (id) => {
    if (storage === 'json') return Object.keys(JSON.parse(await t.raw('JSON.GET', id))).sort();
    const reply = await t.raw('HGETALL', id);
    return (Array.isArray(reply) ? reply.filter((_, at) => at % 2 === 0) : Object.keys(reply)).sort();
  };
  return t;
}
