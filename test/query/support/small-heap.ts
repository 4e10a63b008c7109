// Run with a small heap. The "server" makes up each reply as bytes, so only the results take room.
import { Entity, Id, Tag, Vector } from 'redis-vector-orm';
import { KnownServer } from '../../../src/connection/server/known-server';
import { writeContext } from '../../../src/repository/create-context';
import { EntityRepository } from '../../../src/repository/entity-repository';
import { schemaOf } from '../../../src/schema/schema-of';

const DIMS = 1536;

@Entity({ name: 'chunks' })
class Chunk {
  @Id() id!: string;
  @Tag() tenant!: string;
  @Vector({ dims: DIMS }) meaning!: number[];
}

const CONTENT = ['tenant', 'a', 'meaning', new Float32Array(DIMS).fill(0.5).buffer].map((part) =>
  Buffer.from(part),
);

function serverOf(total) {
  const connection = {
    protocol: 3,
    // With worker threads and no scripts, a stream needs no cursor.
    server: new KnownServer({ search: [81_000], topology: 'cluster', workers: 4 }),
    primaries: async () => [connection],
    pipeline: (work) => work(connection),
    async send(command) {
      if (command[0] === 'HGETALL') return CONTENT;
      if (command[0] === 'SCAN') return ['0', Array.from({ length: total }, (_, n) => `chunks:${n}`)];
      const count = Math.min(total, Number(command[command.indexOf('LIMIT') + 2]));
      const from = command.indexOf('INKEYS') + 2;
      const keys =
        from > 1 ? command.slice(from, from + count) : Array.from({ length: count }, (_, n) => `chunks:${n}`);
      return ['total_results', total, 'results', keys.map((key) => ['id', key, 'extra_attributes', CONTENT])];
    },
  };
  return new EntityRepository(writeContext(schemaOf(Chunk), { connection }));
}

const outcome = (found) =>
  found.then(
    ({ length }) => length,
    ({ code, message }) => `${code}: ${message}`,
  );

async function main() {
  const results = [
    await outcome(serverOf(25_000).find()),
    await outcome(serverOf(25_000).query().limit(25_000).all()),
    await outcome(serverOf(12_000).find()),
    ...(await Promise.all([1, 2, 3].map(() => outcome(serverOf(9000).find())))),
  ];
  let streamed = 0;
  for await (const chunk of serverOf(25_000).query().stream()) if (chunk.meaning.length === DIMS) streamed++;
  console.log(JSON.stringify([...results, streamed]));
}

void main();
