import { once } from 'node:events';
import { connect } from 'redis-vector-orm';
import { embed } from './embed';
import { Chunk, Source } from './entities';
import { createRetrievalServer } from './server';

async function main(): Promise<void> {
  const url = process.env.REDIS_URL || 'memory://';
  const port = Number(process.env.PORT || 3000);
  const db = await connect({ url, entities: [Source, Chunk], emptyValues: 'literal', embed });
  // On a server, migrations make the indexes.
  if (url === 'memory://') await db.synchronize();
  await once(createRetrievalServer(db, console.error).listen(port, '127.0.0.1'), 'listening');
  console.log(`Listening at http://127.0.0.1:${port}`);
}

main().catch((error: unknown) => {
  console.error(error);
  process.exit(1);
});
