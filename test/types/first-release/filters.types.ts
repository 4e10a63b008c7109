import { and, type Filter, not, optional, or, raw } from 'redis-vector-orm';
import { Plan, type User, users } from './entities.types';

const u = users.fields;
declare const maybe: string | undefined;

export const valid: Filter<User>[] = [
  u.email.eq(maybe).and(u.email.matches('either kind'), u.code.in(new Set(['a'])), undefined),
  u.job.fuzzy('x', { distance: 2 }).or(u.credit.notIn(['low']), u.plan.eq(Plan.Paid)),
  and(u.roles.hasAll(['admin']), u.age.between(null, 5), u.active.eq(false), raw('@a:{b}')),
  or(
    u.lastSeen.isMissing(),
    u.joined.gt('2025-01-01T00:00:00Z'),
    not(u.office.within({ longitude: 0, latitude: 0 }, 1, 'km')),
  ),
  raw('*').and(optional(u.address.city.eq('Berlin')), u.billing.isPresent(), u.billing.city.isMissing()),
  u.parts.weight.gt(1).and(u.parts.labels.has('x'), u.jobVector.isPresent()),
];
void users.find({ credit: 'high', age: undefined, address: { city: 'Berlin' } });
void users.find((user) => (maybe ? user.email.eq(maybe) : null));
// @ts-expect-error a callback that forgets to return
void users.find((user) => {
  user.age.gt(1);
});

// @ts-expect-error a misspelt field
void users.find((user) => user.agee.gt(1));
// @ts-expect-error a misspelt field among equalities
void users.find({ agee: 1 });
// @ts-expect-error a misspelt nested field
u.address.town.eq('x');
u.id.eq('x');
// @ts-expect-error a method is no field
u.greet.eq('x');
// @ts-expect-error a number has no prefix
u.age.startsWith('1');
// @ts-expect-error a string has no range
u.email.gt('a');
// @ts-expect-error a Tag has no words
u.code.matches('x');
// @ts-expect-error a Text has no list
u.job.in(['x']);
// @ts-expect-error a list has no eq
u.roles.eq('admin');
// @ts-expect-error a required field is never missing
u.age.isMissing();
// @ts-expect-error a vector is no filter
u.embedding.within([1], 1);
// @ts-expect-error a value outside the union
u.credit.eq('medium');
// @ts-expect-error a value outside the union, in a list
u.roles.hasAny(['owner']);
// @ts-expect-error a value outside the union, among equalities
void users.find({ credit: 'medium' });
// @ts-expect-error a numeric string
u.age.eq('5');
// @ts-expect-error an unknown unit
u.office.within({ longitude: 0, latitude: 0 }, 1, 'yd');
// @ts-expect-error a callback gives a filter
void users.find((user) => user.age);
// @ts-expect-error query text needs raw()
void users.find('@age:[0 1]');

declare const foreign: Filter<{ make: string }>;
// @ts-expect-error another entity's filter
void users.find(foreign);
