import { relative, resolve } from 'node:path';
import { unescape } from 'node:querystring';
import { OrmError } from '../errors';
import { namespaced, type Namespaced } from '../indexes/jobs/namespaced';
import { checkOptions } from '../indexes/jobs/options';
import { entityDefinition, type EntityDefinition } from '../migration/documents/describe-fields';
import type { EntitySchema } from '../schema/entity-schema';
import { NAMESPACE } from '../schema/namespace';
import { registerEntities } from '../schema/register';
import { CONFIG_NAME, findConfig, loadConfig, type LoadedConfig } from './config';
import type { Host } from './host';
import type { Output } from './output';

export interface GlobalFlags {
  readonly config?: string;
  readonly url?: string;
  readonly namespace?: string;
  readonly json?: boolean;
}

/** What a command works on: the config, the entities and the server, each opened when first needed. */
export class Project {
  private loaded: Promise<LoadedConfig | undefined> | undefined;

  constructor(
    readonly host: Host,
    readonly output: Output,
    readonly flags: () => GlobalFlags,
  ) {}

  /** A path as the user would type it. */
  shown(path: string): string {
    return relative(this.host.cwd, path);
  }

  async config(): Promise<LoadedConfig> {
    const config = await this.optionalConfig();
    if (config) return config;
    throw new OrmError(
      'INVALID_OPTION',
      `There is no ${CONFIG_NAME}.ts or .js in ${this.host.cwd}. Run "redis-vector-orm init", or pass --config.`,
    );
  }

  async definitions(): Promise<EntityDefinition[]> {
    const { entities = [], path } = await this.config();
    if (entities.length > 0) return registerEntities(entities).map(entityDefinition);
    throw new OrmError(
      'INVALID_OPTION',
      `${this.shown(path)} lists no entities. Import your classes into "entities".`,
    );
  }

  /** None, where there is no config. */
  async schemas(): Promise<EntitySchema[]> {
    return registerEntities((await this.optionalConfig())?.entities ?? []);
  }

  async withConnection<T>(work: (connection: Namespaced) => Promise<T>): Promise<T> {
    const config = await this.optionalConfig();
    const { clientOptions, connectTimeout, commandTimeout, onCommand } = config ?? {};
    const url = this.url(config);
    const { namespace = config?.namespace } = this.flags();
    checkOptions('--namespace', { namespace }, { namespace: NAMESPACE });
    const password = /^[^/]*\/\/[^:]*:(.*)@/s.exec(url)?.[1];
    for (const secret of [password, password && unescape(password), clientOptions?.password])
      this.output.hide(secret);
    const connection = await this.host.connect({
      url,
      clientOptions,
      connectTimeout,
      commandTimeout,
      onCommand,
    });
    try {
      const result = await work(namespaced(connection, namespace));
      if (url.startsWith('memory:'))
        this.output.note('warning: memory:// starts empty and keeps nothing. Pass --url to reach a server.');
      return result;
    } finally {
      await connection.close();
    }
  }

  private url(config: LoadedConfig | undefined): string {
    const flag = this.flags().url;
    const variable = this.host.env.REDIS_URL;
    // An empty --url is most likely an unset variable, and must not fall back to another server.
    const url = flag ?? (config?.url || variable);
    if (!url) {
      const problem = flag === '' ? '--url is empty.' : 'No server is named.';
      throw new OrmError(
        'INVALID_OPTION',
        `${problem} Pass --url, set "url" in the config, or set REDIS_URL.`,
      );
    }
    if (!flag && variable && variable !== url)
      this.output.note("warning: Using the config's url, not REDIS_URL.");
    return url;
  }

  private optionalConfig(): Promise<LoadedConfig | undefined> {
    const given = this.flags().config;
    const path = given === undefined ? findConfig(this.host.cwd) : resolve(this.host.cwd, given);
    return (this.loaded ??= path === undefined ? Promise.resolve(undefined) : loadConfig(path));
  }
}
