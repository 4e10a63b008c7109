import { connect } from 'redis-vector-orm';
import { isCluster, TEST_URL, testEntity } from '../../support/database';
import { DEFAULTS, SHAPES, TEXTS } from './item';
import { FOREIGN, storedRows } from './rows';

/** `marks` stands for INDEXMISSING and INDEXEMPTY. */
export const INDEXES = [
  { name: 'synchronized index', synchronized: true, marks: true, wordLists: true },
  { name: 'bare index with word lists', marks: true, wordLists: true },
  { name: 'bare index', marks: true, wordLists: false },
  { name: 'bare index without marks', marks: false, wordLists: false },
];

// Written out, so that it stays as it is when the library's own index changes.
const ATTRIBUTES = {
  tenant: 'TAG INDEXEMPTY',
  tier: 'TAG INDEXEMPTY',
  label: 'TAG INDEXEMPTY INDEXMISSING',
  name: 'TAG INDEXEMPTY INDEXMISSING SORTABLE',
  note: 'TAG INDEXEMPTY INDEXMISSING',
  code: 'TAG CASESENSITIVE INDEXEMPTY INDEXMISSING SORTABLE',
  tags: 'TAG INDEXEMPTY INDEXMISSING',
  title: 'TEXT NOSTEM SORTABLE',
  body: 'TEXT NOSTEM INDEXMISSING',
  credits: 'NUMERIC',
  price: 'NUMERIC INDEXMISSING',
  rank: 'NUMERIC INDEXMISSING SORTABLE',
  weight: 'NUMERIC INDEXMISSING',
  seenAt: 'NUMERIC INDEXMISSING SORTABLE',
  deletedAt: 'NUMERIC INDEXMISSING',
  active: 'TAG INDEXMISSING',
  place: 'GEO INDEXMISSING',
  flat: 'VECTOR FLAT 6 TYPE FLOAT32 DIM 2 DISTANCE_METRIC L2',
  graph: 'VECTOR HNSW 6 TYPE FLOAT32 DIM 2 DISTANCE_METRIC L2 INDEXMISSING',
};

function createCommand(name, storage, { marks, wordLists }) {
  const lists = wordLists ? TEXTS.map((field) => [`__words_${field}`, 'TEXT NOSTEM']) : [];
  const attributes = [...Object.entries(ATTRIBUTES), ...lists].map(([field, type]) =>
    storage === 'json'
      ? `$.${field} AS ${field} ${type}`
      : `${field} ${field === 'active' ? type : type.replace(/^TAG/, 'TAG SEPARATOR \x1f')}`,
  );
  if (storage === 'json') attributes.push('$.parts[*].colour AS parts_colour TAG INDEXEMPTY INDEXMISSING');
  return `FT.CREATE ${name} ON ${storage.toUpperCase()} PREFIX 1 ${name}: SCHEMA ${attributes.join(' ')}`
    .split(' ')
    .filter((word) => marks || !['INDEXMISSING', 'INDEXEMPTY'].includes(word));
}

async function editAsAnotherWriter({ db, storage, prefix }) {
  for (const [id, { removed, nulls }] of Object.entries(FOREIGN)) {
    const key = prefix + id;
    const send = (command, ...args) => db.command([command, key, ...args], { key });
    for (const field of removed)
      await (storage === 'json' ? send('JSON.DEL', `$.${field}`) : send('HDEL', field));
    if (storage === 'json') for (const field of nulls) await send('JSON.SET', `$.${field}`, 'null');
  }
}

/** The rows under one kind of index, for the enclosing `describe`. */
export function useWorld(storage, index) {
  const entity = testEntity(SHAPES[storage], { storage });
  const name = entity.entityName;
  const world = { storage, index, prefix: `${name}:`, rows: storedRows(storage) };
  let db;

  before(async () => {
    db = await connect({ url: TEST_URL, entities: [entity] });
    if (index.synchronized) await db.synchronize();
    else await db.command(createCommand(name, storage, index));
    const repository = db.repository(entity);
    await repository.saveMany(world.rows.map((row) => ({ ...DEFAULTS, ...row })));
    await editAsAnotherWriter(Object.assign(world, { db, repository, cluster: await isCluster(db) }));
  });

  after(async () => {
    try {
      if (index.synchronized) await db?.indexes.drop(entity, { deleteDocuments: true });
      else await db?.command(['FT.DROPINDEX', name, 'DD']);
    } finally {
      await db?.close();
    }
  });
  return world;
}
