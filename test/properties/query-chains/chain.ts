import { expect } from 'chai';
import fc from 'fast-check';
import { NotFoundError } from 'redis-vector-orm';
import { failure } from '../../support/database';
import { EMPTY_SPEC } from './model';
import { printCall } from './print';
import { RESULTS } from './results';
import { STEPS } from './steps';

const methodOf = ({ name }) => STEPS[name].method ?? name;

/** The calls of one step. A smaller `place` comes earlier in the chain. */
function anyCalls(world, name, { engineOnly }) {
  const { times, args, needsClient } = STEPS[name];
  const call = fc.record({ name: fc.constant(name), args: args(world), place: fc.noShrink(fc.nat(9)) });
  // Each call is drawn on its own, so that shrinking can drop any one of them.
  const calls = Array.from({ length: Math.max(...times) }, (_, at) => {
    const weight = times.filter((count) => count > at).length;
    const none = { weight: times.length - weight, arbitrary: fc.constant(undefined) };
    return fc.oneof({ withCrossShrink: true }, none, { weight, arbitrary: call });
  });
  return fc
    .tuple(...calls)
    .map((drawn) => drawn.filter((one) => one && !(engineOnly && needsClient?.(one.args, world))));
}

function printChain({ scopes, steps, method, args }) {
  const calls = (list) => list.map((step) => printCall(methodOf(step), step.args));
  const end = RESULTS[method].print?.(...args) ?? printCall(method, args);
  return ['items', ...calls(scopes), '.query()', ...calls(steps), end].join('\n  ');
}

/** Steps in any order, and a result method with its arguments. */
export function anyChain(world, method) {
  const result = RESULTS[method];
  const names = Object.keys(STEPS).filter((name) => !result.refuses?.includes(name));
  return fc
    .tuple(
      fc.tuple(...names.map((name) => anyCalls(world, name, result))),
      result.args?.(world) ?? fc.tuple(),
    )
    .map(([lists, args]) => {
      const drawn = lists.flat().sort((a, b) => a.place - b.place);
      const calls = drawn.filter(({ name }) => STEPS[name].fits?.(drawn.map(methodOf)) ?? true);
      const scopes = calls.filter(({ name }) => name === 'scope');
      const chain = { scopes, steps: calls.filter((call) => !scopes.includes(call)), method, args };
      return { ...chain, [fc.toStringMethod]: () => printChain(chain) };
    });
}

export async function expectAgreement(world, { scopes, steps, method, args }) {
  const take = (target, step) => target[methodOf(step)](...step.args);
  const query = steps.reduce(take, scopes.reduce(take, world.repository).query());
  const spec = [...scopes, ...steps].reduce(
    (before, step) => ({ ...before, ...STEPS[step.name].model(before, step.args, world) }),
    EMPTY_SPEC,
  );
  const check = () => RESULTS[method].check({ query, spec, world }, ...args);
  const source = spec.nearest?.source;
  if (source && !spec.scope(source)) expect(await failure(check)).to.be.instanceOf(NotFoundError);
  else await check();
}
