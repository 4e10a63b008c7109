import { setTimeout as sleep } from 'node:timers/promises';
import { MaxLength, Min } from 'class-validator';
import {
  BeforeSave,
  Bool,
  connect,
  Entity,
  Id,
  Numeric,
  Stored,
  Tag,
  Timestamp,
  Unique,
  Version,
} from 'redis-vector-orm';

// A small shop that several processes write to. Each call is named by a token, so that what is stored can be traced.

export const STOCK = 1_000_000;

class Cart {
  @Id() id!: string;
  @Stored() items: string[] = [];
  @Version() version!: number;
}

class Stock {
  @Id() id!: string;
  @Numeric() @Min(0) left!: number;
}

class Order {
  @Id() id!: string;
  @Tag({ unique: true }) receipt!: string;
}

@Unique(['seller', 'sku'])
class Offer {
  @Id() id!: string;
  @Tag() seller!: string;
  @Tag() sku!: string;
  @Numeric() price!: number;
  @Numeric() ratings = 0;
}

@Unique(['email'], { where: { deletedAt: null } })
class Account {
  @Id() id!: string;
  @Tag() email!: string;
  @Tag() @MaxLength(6) password!: string;
  @Timestamp({ optional: true }) deletedAt?: Date;

  @BeforeSave({ when: ['password'], afterValidation: true })
  async hash() {
    await sleep(1);
    this.password = `hash of ${this.password}`;
  }
}

class Clerk {
  @Id() id!: string;
  @Bool() onDuty!: boolean;
}

export async function openShop(url, namespace, storage) {
  const shapes = {
    carts: Cart,
    stock: Stock,
    orders: Order,
    offers: Offer,
    accounts: Account,
    clerks: Clerk,
  };
  const classes = Object.fromEntries(
    Object.entries(shapes).map(([name, shape]) => {
      const entity = class extends shape {};
      Entity({ name, storage })(entity);
      return [name, entity];
    }),
  );
  const db = await connect({ url, namespace, entities: Object.values(classes), commandTimeout: 30_000 });
  const repositories = Object.entries(classes).map(([name, entity]) => [name, db.repository(entity)]);
  return { db, classes, ...Object.fromEntries(repositories) };
}

const pick = (count) => Math.floor(Math.random() * count);
/** The same for all processes at one time, so that they race for new values. */
const current = (prefix) => `${prefix}${Math.floor(Date.now() / 300)}`;
const on = ['seller', 'sku'];
const RETRIES = 1000;

/** Each gives what its acknowledgement should say. */
export const CALLS = {
  addToCart: ({ carts }, token) => carts.modify('cart', (cart) => cart.items.push(token)).then(() => true),
  buy: ({ db, classes }, token) =>
    db.transaction(
      async (tx) => {
        const stock = tx.repository(classes.stock);
        if (pick(2)) await stock.increment('item', 'left', -1);
        else await stock.update('item', { left: (await stock.findById('item')).left - 1 });
        await tx.repository(classes.orders).insert({ id: token, receipt: token });
        return true;
      },
      { retries: RETRIES },
    ),
  async import({ offers }) {
    const rows = ['a', 'b'].map((seller) => ({ seller, sku: current('sku'), price: pick(100) }));
    const saved = await offers.upsertMany(pick(2) ? rows : rows.toReversed(), { on, merge: true });
    return saved.map(({ id, seller, sku }) => [`${seller} ${sku}`, id]);
  },
  async rate({ offers }) {
    const { id } = await offers.upsert({ seller: 'a', sku: current('sku'), price: 1 }, { on, merge: true });
    await offers.increment(id, 'ratings');
    return true;
  },
  signUp: ({ accounts }) => accounts.insert({ email: current('mail'), password: 'secret' }).then(() => true),
  async closeOrRestore({ accounts }) {
    const account = (await accounts.find({ email: current('mail') })).at(-pick(2));
    if (account)
      await accounts.modify(account.id, (one) => (one.deletedAt = one.deletedAt ? undefined : new Date()));
    return true;
  },
  /** A clerk leaves only while the other is on duty. Gives whether it saw nobody there. */
  changeShift: ({ db, classes }) =>
    db.transaction(
      async (tx) => {
        const clerks = tx.repository(classes.clerks);
        const [one, other] = await clerks.findByIds(pick(2) ? ['a', 'b'] : ['b', 'a']);
        await clerks.update(one.id, { onDuty: !(one.onDuty && other.onDuty) });
        return !one.onDuty && !other.onDuty;
      },
      { retries: RETRIES, serializable: true },
    ),
};
