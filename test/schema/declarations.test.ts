import { expect } from 'chai';
import { IsDefined, IsNotEmpty, Min, ValidateIf } from 'class-validator';
import {
  BeforeSave,
  Bool,
  connect,
  Constraints,
  Entity,
  GeoPoint,
  Id,
  Nested,
  Numeric,
  Ref,
  SchemaError,
  Stored,
  Tag,
  Text,
  Timestamp,
  ValidationError,
  Vector,
  Version,
} from 'redis-vector-orm';
import { createIndexCommand } from '../../src/schema/create-index-command';
import { schemaOf } from '../../src/schema/schema-of';
import { expectFailure } from '../support/database';

/** An entity as plain JavaScript would declare it, with no compiler to object. */
function declare(fields, options = {}) {
  class Thing {}
  for (const [property, decorators] of Object.entries({ id: Id(), ...fields })) {
    for (const decorator of [decorators ?? []].flat()) decorator(Thing.prototype, property);
  }
  Entity({ name: 'things', ...options })(Thing);
  return Thing;
}

const command = (entity) => createIndexCommand(schemaOf(entity).index, 'i').join(' ');
const register = (...entities) => connect({ url: 'memory://', entities });

class Inner {
  @Tag() city!: string;
}
class Secretive {
  @Tag({ select: false }) code!: string;
}
class Hooked extends Inner {
  @BeforeSave() tidy() {}
}
class Loop {
  @Nested(() => Loop) next!: Loop;
}

describe('declarations', () => {
  it('turns every option into FT.CREATE, in the order that the engine accepts', () => {
    const entity = declare(
      {
        make: Tag({ name: 'brand', caseSensitive: true, separator: ',', optional: true, sortable: true }),
        about: Text({ weight: 2, stem: false, phonetic: true }),
        doors: Numeric(),
        built: Timestamp({ sortable: true }),
        sold: Bool(),
        place: GeoPoint(),
        notes: Stored(),
        a: Vector({
          dims: 4,
          metric: 'ip',
          type: 'float16',
          m: 8,
          efConstruction: 50,
          efRuntime: 20,
          epsilon: 0.1,
        }),
        b: Vector({ dims: 2, algorithm: 'svs-vamana', compression: 'LVQ8', graphMaxDegree: 40 }),
      },
      { prefix: 'car', language: 'german', stopwords: ['Der'] },
    );
    expect(command(entity)).to.equal(
      [
        'FT.CREATE i ON HASH PREFIX 1 car: LANGUAGE german STOPWORDS 1 der SCHEMA',
        'brand AS brand TAG SEPARATOR , CASESENSITIVE INDEXEMPTY INDEXMISSING SORTABLE',
        'about AS about TEXT WEIGHT 2 NOSTEM PHONETIC dm:en doors AS doors NUMERIC built AS built NUMERIC SORTABLE',
        'sold AS sold TAG place AS place GEO',
        'a AS a VECTOR HNSW 14 TYPE FLOAT16 DIM 4 DISTANCE_METRIC IP M 8 EF_CONSTRUCTION 50 EF_RUNTIME 20 EPSILON 0.1',
        'b AS b VECTOR SVS-VAMANA 10 TYPE FLOAT32 DIM 2 DISTANCE_METRIC COSINE COMPRESSION LVQ8 GRAPH_MAX_DEGREE 40',
      ].join(' '),
    );
  });

  it('gives a subclass the fields of its parent, and leaves the parent as it was', () => {
    const Parent = declare({ kind: Tag(), size: Numeric() });
    @Entity({ name: 'children' })
    class Child extends Parent {
      @Text() kind!: string;
      @Bool() young!: boolean;
    }
    class Unnamed extends Parent {}
    expect(command(Child)).to.contain('SCHEMA kind AS kind TEXT size AS size NUMERIC young AS young TAG');
    expect(schemaOf(Parent).index.fields.map(({ type }) => type)).to.deep.equal(['tag', 'numeric']);
    expect(() => schemaOf(Unnamed)).to.throw(SchemaError, /Unnamed is not an entity/);
  });

  it('indexes references with their case, lists by their items, and an id on request', () => {
    const entity = declare(
      {
        id: Id({ indexed: true }),
        owner: Ref(() => Inner, { nullable: true, attribute: 'by' }),
        sizes: Numeric({ array: true }),
        secret: Tag({ select: false, unique: true }),
      },
      { storage: 'json', keySeparator: '/' },
    );
    expect(command(entity)).to.equal(
      'FT.CREATE i ON JSON PREFIX 1 things/ SCHEMA $.owner AS by TAG CASESENSITIVE INDEXEMPTY INDEXMISSING ' +
        '$.sizes[*] AS sizes NUMERIC $.secret AS secret TAG INDEXEMPTY $.__id AS __id TAG CASESENSITIVE',
    );
    expect(schemaOf(entity).selected.map(({ property }) => property)).to.deep.equal(['owner', 'sizes']);
  });

  it("runs a parent's hooks first, under standard decorators too", () => {
    class Child extends Hooked {
      @Id() id!: string;
      finish() {}
    }
    const metadata = (Child[Symbol.metadata] = {});
    BeforeSave()(Child.prototype.finish, { kind: 'method', name: 'finish', metadata });
    Entity({ name: 'children' })(Child);
    expect(schemaOf(Child).beforeSave).to.deep.equal(['tidy', 'finish']);
    const hidden = { kind: 'method', name: '#finish', private: true, metadata };
    expect(() => BeforeSave()(() => {}, hidden)).to.throw(SchemaError, /public instance method/);
  });

  const json = { storage: 'json' };
  const WRONG = [
    [{ id: null, a: Tag() }, {}, /things has no id/],
    [{ other: Id(), a: Tag() }, {}, /two ids, id and other/],
    [{ a: Stored() }, {}, /no indexed field/],
    [{ a: Tag() }, { name: undefined }, /name is required/],
    [{ a: Tag() }, { storage: 'xml' }, /storage must be one of "hash", "json"/],
    [{ a: Tag() }, { ttl: 0 }, /ttl must be a number of seconds above 0/],
    [{ a: Tag() }, { language: 'klingon' }, /language must be one of/],
    [{ a: Tag() }, { prefix: 'redis-vector-orm' }, /library's own/],
    [{ a: [Tag(), Text()] }, {}, /things.a has two field decorators/],
    [{ a: Tag({ sortabel: true }) }, {}, /things.a: there is no option "sortabel"/],
    [{ a: Tag({ separator: ', ' }) }, {}, /separator must be one ASCII character/],
    [{ a: Tag({ array: true, sortable: true }) }, {}, /list of values cannot be sortable/],
    [{ a: Tag({ name: '__score' }) }, {}, /its name in Redis must be/],
    [{ a: Tag(), b: Stored({ name: 'a' }) }, {}, /things.a and things.b are both "a"/],
    [{ valueOf: Tag() }, {}, /every object has a property of this name/],
    [{ a: Vector({}) }, {}, /dims is required/],
    [{ a: Vector({ dims: 1.5 }) }, {}, /dims must be a whole number/],
    [{ a: Vector({ dims: 2, metric: 'dot' }) }, {}, /metric must be one of/],
    [{ a: Vector({ dims: 2, algorithm: 'flat', m: 4 }) }, {}, /no option "m"/],
    [{ a: Vector({ dims: 2, algorithm: 'svs-vamana', type: 'int8' }) }, {}, /only float32 and float16/],
    [{ a: Vector({ dims: 2, from: 'nothing' }) }, {}, /from must name/],
    [{ t: Text({ optional: true }), a: Vector({ dims: 2, from: 't' }) }, {}, /needs optional: true/],
    [{ a: Version(), b: Version() }, {}, /more than one @Version/],
    [{ a: Nested(() => Inner) }, {}, /@Nested needs storage: 'json'/],
    [{ a: Nested(Inner) }, json, /function that returns the class/],
    [{ a: Nested(() => Loop) }, json, /things.a.next: a class cannot be nested in itself/],
    [{ a: Nested(() => Inner), a_city: Tag() }, json, /both "a_city"/],
    [{ a: Tag(), b: Tag({ attribute: 'a' }) }, {}, /both "a" in Redis. Give one another attribute/],
    [{ a: Tag({ attribute: '@a' }) }, {}, /attribute must be/],
    [{ a: Tag() }, { prefix: '' }, /prefix must be a non-empty string/],
    [{ a: Tag() }, { prefix: 'redis', keySeparator: '' }, /start with "redis-vector-orm:" are/],
    [{ a: Numeric({ array: true }) }, {}, /list of numbers needs storage: 'json'/],
    [{ a: Numeric({ array: true, unique: true }) }, json, /list of values cannot be unique/],
    [{ a: Timestamp({ unit: 'us' }) }, {}, /unit must be one of "s", "ms"/],
    [{ a: Text({ unique: true }) }, {}, /no option "unique"/],
    [{ a: Nested(() => Secretive) }, json, /things.a.code: select and unique belong on the entity/],
    [{ a: Nested(() => Hooked) }, json, /@BeforeSave belongs on the entity/],
    [{ a: Ref(Inner) }, {}, /@Ref takes a function that returns the class/],
    [{ id: Id({ indexed: true }), a: Tag({ name: '__id' }) }, {}, /an indexed id is stored as "__id"/],
    [{ sortable: Tag(), noindex: Tag() }, {}, /would read the field "noindex" as an option/],
  ];
  for (const [fields, options, message] of WRONG) {
    it(`refuses at registration: ${message.source}`, () =>
      expectFailure(register(declare(fields, options)), SchemaError, message, 'INVALID_SCHEMA'));
  }

  it('refuses entities that share a name or keys, and takes car beside carpart', async () => {
    const named = (name, prefix?) => declare({ a: Tag() }, { name, prefix });
    await expectFailure(register(named('car'), named('car', 'other')), SchemaError, /both named "car"/);
    await expectFailure(register(named('car'), named('parts', 'car:part')), SchemaError, /overlap/);
    const [Car, Part] = [named('car'), named('carpart')];
    const db = await register(Car, Part);
    await db.synchronize();
    await db.repository(Part).save({ a: 'x' });
    expect([await db.repository(Car).count(), await db.repository(Part).count()]).to.deep.equal([0, 1]);
  });

  it('refuses what is not a usable class', async () => {
    @Entity({ name: 'needy' })
    class Needy {
      @Id() id!: string;
      constructor(values) {
        this.id = values.id;
      }
    }
    await expectFailure(register(Needy), SchemaError, /constructor must work with no arguments/);
    const Computed = declare({ slug: Tag() });
    Object.defineProperty(Computed.prototype, 'slug', { get: () => 'x' });
    await expectFailure(register(Computed), SchemaError, /slug.*getter needs a setter/);
    await expectFailure(register(undefined), SchemaError, /circular import/);
    expect(() => Tag()(Needy, 'shared')).to.throw(SchemaError, /public instance property/);
  });

  it('lets an optional field be absent, unless a constraint says when it is needed', async () => {
    const optional = () => Numeric({ optional: true });
    const entity = declare({
      free: [optional(), Constraints(Min(1))],
      needed: [optional(), IsDefined()],
      paired: [optional(), ValidateIf((thing) => thing.free), IsNotEmpty()],
    });
    const repository = (await register(entity)).repository(entity);
    expect(await repository.save({ needed: 1 })).to.include({ needed: 1 });
    const error = await expectFailure(
      repository.save({ free: -1 }),
      ValidationError,
      /free must not be less than 1/,
    );
    expect(error.issues.map(({ field }) => field)).to.have.members(['free', 'needed', 'paired']);
  });
});
