import { expect } from 'chai';
import { Product, product, range } from '../behaviour/product';
import { describeWithSettings } from '../support/changed-settings';
import { openRepository, streamedIds } from '../support/database';

describeWithSettings('work with no time limit', (settings) => {
  for (const workers of [0, 2]) {
    for (const RESP of [3, 2]) {
      it(`streams and deletes with search-workers ${workers}, in RESP${RESP}`, async () => {
        await settings.set('search-workers', workers);
        // Where the server has this cap, it is below what the library asks for.
        await settings.set('search-_max-foreground-timeout-limit', 30_000);
        const { repository, dispose } = await openRepository(Product, {}, { clientOptions: { RESP } });
        try {
          await repository.saveMany(range(1200).map((n) => product(`p${n}`)));
          expect(await streamedIds(repository.query())).to.have.length(1200);
          expect(await repository.query().timeout(0).count()).to.equal(1200);
          expect(await repository.deleteWhere({ kind: 'tool' })).to.equal(1200);
        } finally {
          await dispose();
        }
      });
    }
  }
});
