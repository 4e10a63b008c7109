import type { Connection, Reply, Sender } from '../connection/connection';
import { replyList, replyMap, replyNumber, replyText } from '../connection/reply';
import { ask } from '../connection/search/ask-engine';
import { KEYS_ONLY } from '../connection/search/search-reply';
import { isSharded } from '../connection/server/facts';
import { isCopy } from '../schema/copies';
import type { Attribute, IndexDefinition, IndexField } from '../schema/index-definition';
import { ignoring } from './jobs/failure';

interface Oddity {
  readonly setting: string;
  readonly field?: string;
}

/** An index as FT.INFO reports it. On a cluster the figures are sums over every node, replicas included. */
export interface LiveIndex {
  /** Its own name, also when it was asked for by an alias. */
  readonly name: string;
  /** As far as FT.INFO tells it, with the first prefix alone and without the library's copies. */
  readonly definition: IndexDefinition;
  /** Every attribute, copies included. */
  readonly attributes: readonly Attribute[];
  readonly prefixes: readonly string[];
  /** Settings that change answers and that no definition can express. */
  readonly oddities: readonly Oddity[];
  readonly documents: number;
  readonly indexing: boolean;
  readonly fraction: number;
  readonly outOfMemory: boolean;
  readonly cursors: number;
  readonly failures: number;
  readonly lastFailure?: { key: string; reason: string };
}

const LONGEST_REASON = 200;
const FLAGS = /^(SORTABLE|UNF|NOSTEM|NOINDEX|CASESENSITIVE|INDEXEMPTY|INDEXMISSING|WITHSUFFIXTRIE)$/;

/** RESP2 mixes an attribute's flags among its pairs, and RESP3 lists them under `flags`. */
function attributeOptions(reply: Reply): Map<string, string> {
  const list = replyList(reply);
  const options = new Map<string, string>();
  for (let i = 0; i < list.length; i++) {
    const name = replyText(list[i]);
    if (FLAGS.test(name)) options.set(name, '');
    else if (name === 'flags') for (const flag of replyList(list[++i])) options.set(replyText(flag), '');
    else options.set(name, String(list[++i]));
  }
  return options;
}

function fieldOf(options: Map<string, string>): IndexField {
  const word = (name: string): string | undefined => options.get(name)?.toLowerCase();
  const number = (name: string): number | undefined => (options.has(name) ? Number(word(name)) : undefined);
  const flag = (name: string): true | undefined => options.has(name) || undefined;
  const field = {
    name: options.get('attribute'),
    path: options.get('identifier'),
    type: word('type'),
    separator: options.get('SEPARATOR') || undefined,
    caseSensitive: flag('CASESENSITIVE'),
    indexEmpty: flag('INDEXEMPTY'),
    weight: number('WEIGHT'),
    noStem: flag('NOSTEM'),
    indexMissing: flag('INDEXMISSING'),
    sortable: flag('SORTABLE'),
    algorithm: word('algorithm'),
    elementType: word('data_type'),
    dims: number('dim'),
    metric: word('distance_metric'),
    m: number('M'),
    efConstruction: number('ef_construction'),
  };
  return Object.fromEntries(Object.entries(field).filter(([, value]) => value !== undefined)) as IndexField;
}

function attributeOf(options: Map<string, string>): Attribute {
  const flags = { unnormalized: options.has('UNF'), unindexed: options.has('NOINDEX') };
  return { ...fieldOf(options), path: options.get('identifier') ?? '', ...flags };
}

function odditiesOf(info: Map<string, Reply>, rule: Map<string, Reply>): Oddity[] {
  return [
    ...replyList(info.get('index_options') ?? [])
      .map(replyText)
      .filter((option) => option !== 'MAXTEXTFIELDS'),
    ...['filter', 'language_field', 'score_field', 'payload_field']
      .filter((name) => rule.has(name))
      .map((name) => name.toUpperCase()),
    ...(replyNumber(rule.get('default_score') ?? 1) === 1 ? [] : ['SCORE']),
  ].map((setting) => ({ setting }));
}

function fieldOddities(options: Map<string, string>): Oddity[] {
  const sortsUnfolded =
    options.has('UNF') && /^(TAG|TEXT)$/.test(options.get('type') ?? '') && !options.has('CASESENSITIVE');
  const flags = [...(options.has('NOINDEX') ? ['NOINDEX'] : []), ...(sortsUnfolded ? ['UNF'] : [])];
  return flags.map((setting) => ({ setting, field: options.get('attribute') }));
}

function parseInfo(reply: Reply): LiveIndex {
  const info = replyMap(reply);
  const name = replyText(info.get('index_name'));
  const rule = replyMap(info.get('index_definition'));
  const errors = replyMap(info.get('Index Errors') ?? []);
  const all = replyList(info.get('attributes')).map(attributeOptions);
  const attributes = all.filter((options) => !isCopy(options.get('attribute') ?? ''));
  const prefixes = replyList(rule.get('prefixes') ?? []).map(replyText);
  const failures = replyNumber(info.get('hash_indexing_failures') ?? errors.get('indexing failures') ?? 0);
  return {
    name,
    definition: {
      name,
      prefix: prefixes[0] ?? '',
      storage: replyText(rule.get('key_type')) === 'JSON' ? 'json' : 'hash',
      ...(rule.has('default_language') && { language: replyText(rule.get('default_language')) }),
      ...(info.has('stopwords_list') && { stopwords: replyList(info.get('stopwords_list')).map(replyText) }),
      fields: attributes.map(fieldOf),
    },
    attributes: all.map(attributeOf),
    prefixes: prefixes.length > 0 ? prefixes : [''],
    oddities: [...odditiesOf(info, rule), ...attributes.flatMap(fieldOddities)],
    documents: replyNumber(info.get('num_docs')),
    indexing: replyNumber(info.get('indexing')) > 0,
    fraction: replyNumber(info.get('percent_indexed')),
    outOfMemory: /OOM/.test(String(errors.get('background indexing status'))),
    cursors: replyNumber(replyMap(info.get('cursor_stats') ?? []).get('index_total') ?? 0),
    failures,
    ...(failures > 0 &&
      errors.has('last indexing error') && {
        lastFailure: {
          key: replyText(errors.get('last indexing error key')),
          // From Search 8.8 a code comes first.
          reason: replyText(errors.get('last indexing error'))
            .replace(/^SEARCH_[A-Z_]+ /, '')
            .slice(0, LONGEST_REASON),
        },
      }),
  };
}

export async function readLiveIndex(sender: Sender, name: string): Promise<LiveIndex> {
  return parseInfo(await sender.send(['FT.INFO', name]));
}

export function findLiveIndex(sender: Sender, name: string): Promise<LiveIndex | undefined> {
  return ignoring('INDEX_MISSING', readLiveIndex(sender, name));
}

/** A search counts each document once, however many replicas hold it. */
export async function documentCount(connection: Connection, live: LiveIndex): Promise<number> {
  const facts = await connection.server.facts();
  if (!isSharded(facts)) return live.documents;
  const command = ['FT.SEARCH', live.name, '*', 'LIMIT', '0', '0'];
  const counted = ignoring('OUT_OF_MEMORY', ask(connection, facts, { command, layout: KEYS_ONLY }));
  return (await ignoring('INDEX_MISSING', counted))?.total ?? live.documents;
}
