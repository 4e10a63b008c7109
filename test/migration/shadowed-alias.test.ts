import { expect } from 'chai';
import { Id, Numeric, Tag } from 'redis-vector-orm';
import { entityDefinition } from '../../src/migration/documents/describe-fields';
import { surveyEntity } from '../../src/migration/survey';
import { schemaOf } from '../../src/schema/schema-of';
import { failureOf } from '../support/failure-of';
import { release } from './support/releases';
import { useSandboxes } from './support/sandbox';

class Member {
  @Id() id!: string;
  @Numeric() age!: number;
  @Tag() job!: string;
}

describe("an alias that another tool's index shadows", () => {
  const sandbox = useSandboxes();
  const warnings: string[] = [];
  const { emitWarning } = process;
  beforeEach(() => (process.emitWarning = (message) => void warnings.push(String(message))));
  afterEach(() => {
    process.emitWarning = emitWarning;
    Reflect.deleteProperty(performance, 'now');
    warnings.length = 0;
  });

  function letTimePass() {
    const now = performance.now.bind(performance);
    performance.now = () => now() + 2000;
  }

  async function shadowed() {
    const box = sandbox();
    const service = release(box, Member, 'hash');
    const { index } = await service.sync();
    await box.fill(3);
    expect(await service.rows.count()).to.equal(3);
    await box.connection.send([
      'FT.CREATE',
      box.name,
      'PREFIX',
      '1',
      `${box.prefix}1`,
      'SCHEMA',
      'age',
      'NUMERIC',
    ]);
    expect(await box.count()).to.be.below(3);
    return { box, service, index };
  }

  it('is noticed by open and by new connections, which go on with their own index', async () => {
    const { box, service, index } = await shadowed();
    letTimePass();
    expect(await service.rows.count()).to.equal(3);
    expect(await release(box, Member, 'hash').rows.count({ job: 'cook' })).to.equal(3);
    expect(warnings).to.have.length(2);
    expect(warnings[0]).to.include(`shadows the alias of that name for "${index}"`);
  });

  it('stops synchronize, and shows in a comparison and in the report of the server', async () => {
    const { box, service, index } = await shadowed();
    const refused = await failureOf(service.sync({ allowRejected: true }), 'MIGRATION_FAILED');
    expect(refused.message).to.include(`FT.DROPINDEX ${box.name}`);
    expect(await box.indexes()).to.have.members([box.name, index]);
    const { changes } = await surveyEntity(box.connection, entityDefinition(schemaOf(service.entity)));
    expect(changes[0]).to.include('shadows');
    const { problems } = await service.db.server();
    expect(problems.find(({ setting }) => setting === 'index')).to.include({
      severity: 'error',
      value: box.name,
    });
  });

  it('serves again once that index is dropped, as the advice says', async () => {
    const { box, service, index } = await shadowed();
    await box.connection.send(['FT.DROPINDEX', box.name]);
    expect(await service.sync()).to.include({ action: 'unchanged', index });
    expect(await box.count()).to.equal(3);
  });

  it("is dropped without the other tool's index", async () => {
    const { box, service } = await shadowed();
    expect(await service.db.indexes.drop(service.entity)).to.equal(true);
    expect(await box.indexes()).to.deep.equal([box.name]);
  });
});
