import { ServerError } from '../../errors';
import type { Argument, Reply, Sender } from '../sender';
import { replyList, replyMap, replyNumber, replyText } from '../reply';
import type { ServerFacts, Topology } from './facts';

// Each question may be refused by an ACL or a proxy, and its answer is then undefined.

const MODULE_NAMES = { search: /^(search|searchlight|ft)$/i, json: /^ReJSON$/i };

export function askIfAllowed(sender: Sender, command: readonly Argument[]): Promise<Reply | undefined> {
  return sender.send(command).catch((error: unknown) => {
    if (error instanceof ServerError) return undefined;
    throw error;
  });
}

/** HELLO needs no permission, unlike INFO and MODULE LIST. */
export async function askVersions(
  nodes: readonly Sender[],
): Promise<Pick<ServerFacts, 'product' | 'version' | 'search' | 'json'>> {
  const replies = await Promise.all(nodes.map((node) => askIfAllowed(node, ['HELLO'])));
  const hellos = replies.map((reply) => replyMap(reply ?? []));
  const modules = hellos.flatMap((hello) => replyList(hello.get('modules') ?? []).map(replyMap));
  const versionsOf = (name: RegExp): number[] => [
    ...new Set(
      modules
        .filter((module) => name.test(replyText(module.get('name'))))
        .map((module) => replyNumber(module.get('ver'))),
    ),
  ];
  return {
    product: hellos[0]?.get('server')?.toString(),
    version: hellos[0]?.get('version')?.toString(),
    search: versionsOf(MODULE_NAMES.search),
    json: versionsOf(MODULE_NAMES.json),
  };
}

export async function askSetting(node: Sender, name: string): Promise<string | undefined> {
  const reply = await askIfAllowed(node, ['CONFIG', 'GET', name]);
  return replyMap(reply ?? [])
    .get(name)
    ?.toString();
}

export async function askEngineSettings(
  nodes: readonly Sender[],
): Promise<Pick<ServerFacts, 'workers' | 'timeout'>> {
  const replies = await Promise.all(
    nodes.map((node) => askIfAllowed(node, ['CONFIG', 'GET', 'search-workers', 'search-timeout'])),
  );
  const each = (name: string): number[] => replies.map((reply) => Number(replyMap(reply ?? []).get(name)));
  const known = (value: number): number | undefined => (Number.isNaN(value) ? undefined : value);
  const limits = each('search-timeout').filter((limit) => limit !== 0);
  return {
    workers: known(Math.max(...each('search-workers'))),
    timeout: limits.length > 0 ? known(Math.min(...limits)) : 0,
  };
}

export function crossesSlots(error: unknown): boolean {
  return error instanceof ServerError && /^(ERR )?CROSSSLOT /.test(error.reply);
}

/** For an endpoint that does not call itself a cluster. It names two keys in different slots, and touches neither. */
export function askTopology(sender: Sender, start = 'redis-vector-orm:'): Promise<Topology | undefined> {
  return sender.send(['EVAL', 'return 0', '2', `${start}{a}`, `${start}{b}`]).then(
    () => 'single',
    (error: unknown) => {
      if (!(error instanceof ServerError)) throw error;
      return crossesSlots(error) ? 'hidden-shards' : undefined;
    },
  );
}
