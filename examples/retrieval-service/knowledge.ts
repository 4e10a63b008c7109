import { type Database, NotFoundError } from 'redis-vector-orm';
import { Chunk, Source } from './entities';

/** All that one tenant can do. */
export function knowledgeOf(db: Database, tenant: string) {
  const sources = db.repository(Source).scope({ tenant });
  const chunks = db.repository(Chunk).scope({ tenant });
  const withSource = chunks.query().include({ source: 'sourceId' });

  return {
    add: (title: string) => sources.insert({ title }),

    async setText(sourceId: string, text: string) {
      if (!(await sources.findById(sourceId))) throw new NotFoundError('There is no such source.');
      const paragraphs = text.split(/\n\s*\n/).map((part) => part.trim());
      const parts = paragraphs.filter(Boolean).map((body, position) => ({ sourceId, position, body }));
      await chunks.replaceWhere({ sourceId }, parts);
      return { chunks: parts.length };
    },

    async remove(sourceId: string) {
      await chunks.deleteWhere({ sourceId });
      return { deleted: await sources.delete(sourceId) };
    },

    search: (question: string, sourceId?: string) =>
      withSource.where({ sourceId }).fuse({
        text: { query: question },
        vectors: [{ field: 'meaning', vector: question }],
        k: 5,
      }),

    similar: (chunkId: string) => withSource.similarTo('meaning', chunkId, { k: 5 }).hits(),

    list: (after?: string) => sources.query().orderBy('createdAt', 'desc').scroll({ after, limit: 20 }),
  };
}
