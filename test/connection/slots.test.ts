import { expect } from 'chai';
import { slotOf } from '../../src/engine/slots';
import { tagFor } from '../../src/repository/write/slots';

/** As CLUSTER KEYSLOT gives them. */
const SLOTS = { foo: 12182, 'a:{foo}:b': 12182, 'foo{}{bar}': 8363, 'foo{{bar}}zap': 4015 };

describe('cluster slots', () => {
  for (const [key, slot] of Object.entries(SLOTS)) {
    it(`finds the slot of ${key}, and a tag that shares it`, () => {
      expect(slotOf(key)).to.equal(slot);
      expect(slotOf(`other:{${tagFor(key)}}`)).to.equal(slot);
    });
  }
});
