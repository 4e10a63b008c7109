// `npm run test:slow` runs exactly what `npm test` leaves out.
import quick from './.mocharc.json' with { type: 'json' };

export default { ...quick, spec: quick.ignore, ignore: [] };
