import { Min } from 'class-validator';
import { BeforeSave, Id, Numeric, Tag, Text, Vector, Version } from 'redis-vector-orm';

const EMBEDDED = { dims: 2, metric: 'l2', algorithm: 'flat' } as const;

export const vectorOf = (text) => [text.length, text.charCodeAt(0)];
export const embed = (texts) => texts.map(vectorOf);

class Plain {
  @Id() id!: string;
  @Tag() kind!: string;
  @Numeric({ sortable: true }) price!: number;
  @Numeric({ optional: true }) @Min(0) stock?: number;
  @Text() body!: string;
  @Text({ optional: true }) title?: string;
  @Vector({ ...EMBEDDED, from: 'title', optional: true }) titleVector?: number[];
}

class Versioned extends Plain {
  @Version() version!: number;
}

class WithAccessors extends Plain {
  #owner = 'nobody';

  @Tag()
  get owner() {
    return this.#owner;
  }
  set owner(value) {
    this.#owner = value;
  }

  toJSON() {
    return { ...this, owner: this.owner };
  }
}

class Guarded extends Versioned {
  @Tag({ unique: true, optional: true }) code?: string;
  @Numeric() doubled!: number;

  @BeforeSave()
  async derive() {
    this.doubled = 2 * this.price;
  }
}

class Tenanted extends Plain {
  @Tag() tenant!: string;
  @Tag({ select: false, optional: true }) secret?: string;
}

/** Each takes another path through the repository. `defaults` is what it gives a plain object. */
export const FAMILIES = {
  plain: { first: Plain, defaults: {}, fields: [] },
  versioned: { first: Versioned, defaults: {}, fields: ['version'] },
  accessors: { first: WithAccessors, defaults: { owner: 'nobody' }, fields: ['owner'] },
  'hooks and a unique field': {
    first: Guarded,
    defaults: {},
    fields: ['version', 'code', 'doubled'],
    derived: ({ price }) => ({ doubled: 2 * price }),
  },
  'scope and a hidden field': {
    first: Tenanted,
    defaults: { tenant: 'ours' },
    fields: ['tenant'],
    scope: { tenant: 'ours' },
  },
};

/** A family's classes in the order in which they are deployed, with what the model must know of each. */
export function releasesOf({ first, defaults, fields }) {
  class WithDefaults extends first {
    @Tag() status = 'active';
    @Numeric() credits = 100;
  }
  class WithMeaning extends WithDefaults {
    @Vector({ ...EMBEDDED, from: 'body' }) meaning!: number[];
  }
  const one = {
    shape: first,
    defaults,
    fields: ['kind', 'price', 'stock', 'body', 'title', 'titleVector', ...fields],
    sources: { titleVector: 'title' },
  };
  const two = {
    ...one,
    shape: WithDefaults,
    defaults: { ...defaults, status: 'active', credits: 100 },
    fields: [...one.fields, 'status', 'credits'],
  };
  const three = {
    ...two,
    shape: WithMeaning,
    fields: [...two.fields, 'meaning'],
    sources: { ...two.sources, meaning: 'body' },
  };
  return [one, two, three];
}
