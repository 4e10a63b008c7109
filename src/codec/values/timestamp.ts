import { isDate } from 'node:util/types';
import type { FieldOf } from '../../schema/entity-schema';
import { BadValue, expected } from '../bad-value';

const FORM = 'a Date, or an ISO 8601 date and time with an offset such as 2025-03-16T17:45:39Z';
const ISO_8601 =
  /^(\d{4}|[+-]\d{6})-(\d\d)-(\d\d)T(\d\d:\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?:Z|([+-]\d\d)(?::?(\d\d))?)$/i;
const DAYS_IN_MONTH = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

function daysIn(year: number, month: number): number {
  const leap = year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0);
  return month === 2 && leap ? 29 : (DAYS_IN_MONTH[month - 1] ?? 0);
}

function parseIso(text: string): Date | undefined {
  const parts = ISO_8601.exec(text);
  if (!parts) return undefined;
  const [, year, month, day, time, seconds = '00', fraction = '', hours = '+00', minutes = '00'] = parts;
  // Date would turn 30 February into a day in March.
  if (Number(day) > daysIn(Number(year), Number(month))) return undefined;
  const milliseconds = fraction.padEnd(3, '0').slice(0, 3);
  return new Date(`${year}-${month}-${day}T${time}:${seconds}.${milliseconds}${hours}:${minutes}`);
}

/** Takes only what names one instant whatever the host's time zone. A number could be seconds or milliseconds. */
export function checkDate(value: unknown): Date {
  const date = typeof value === 'string' ? parseIso(value) : value;
  if (isDate(date) && !Number.isNaN(date.getTime())) return date;
  throw isDate(value) ? new BadValue('is an Invalid Date') : expected(FORM, value);
}

function dateToSeconds(date: Date): number {
  return date.getTime() / 1000;
}

function dateFromSeconds(seconds: number): Date {
  // In two parts, because multiplying a distant time as a whole can land on the next millisecond.
  const whole = Math.trunc(seconds);
  const date = new Date(whole * 1000 + Math.round((seconds - whole) * 1000));
  if (Number.isNaN(date.getTime())) throw expected('a time in epoch seconds', seconds);
  return date;
}

type TimeField = Pick<FieldOf<'timestamp'>, 'unit' | 'foreign' | 'label' | 'secret'>;

/** As milliseconds these are the years 1979 to 2099, and as seconds the years 11476 to 131971. */
const [FIRST_DOUBTFUL, LAST_DOUBTFUL] = [3e11, 4_102_444_800_000];

const warned = new WeakSet<TimeField>();

/** Whether a number of seconds is far more likely a number of milliseconds. */
function isDoubtful({ unit }: TimeField, stored: number): boolean {
  return unit === undefined && stored >= FIRST_DOUBTFUL && stored < LAST_DOUBTFUL;
}

/** The library's own data may mean such a year, and must stay readable. So there it only warns. */
function doubt(field: TimeField, stored: number): void {
  const held = field.secret
    ? 'a number that as seconds is thousands of years ahead'
    : `${stored}, which as seconds is in the year ${dateFromSeconds(stored).getUTCFullYear()}`;
  const problem =
    `holds ${held}; ` + "give @Timestamp the option unit: 'ms', or unit: 's' if that year is meant";
  if (field.foreign) throw new BadValue(problem);
  if (warned.has(field) || !Number.isInteger(stored)) return;
  warned.add(field);
  process.emitWarning(`${field.label ?? 'A timestamp'} ${problem}.`, 'RedisVectorOrmWarning');
}

/** The number that the field stores for a time. */
export function dateToStored({ unit }: TimeField, date: Date): number {
  return unit === 'ms' ? date.getTime() : dateToSeconds(date);
}

export function dateFromStored(field: TimeField, stored: number): Date {
  if (isDoubtful(field, stored)) doubt(field, stored);
  if (field.unit !== 'ms') return dateFromSeconds(stored);
  const date = new Date(Math.round(stored));
  if (Number.isNaN(date.getTime())) throw expected('a time in epoch milliseconds', stored);
  return date;
}

/** Refuses to store what a read would take for milliseconds. */
export function checkStorable(field: TimeField, date: Date): Date {
  if (!field.foreign || !isDoubtful(field, dateToSeconds(date))) return date;
  throw new BadValue(
    `is in the year ${date.getUTCFullYear()}, as milliseconds taken for seconds are; if it is meant, give @Timestamp the option unit: 's'`,
    "is thousands of years ahead; if it is meant, give @Timestamp the option unit: 's'",
  );
}
