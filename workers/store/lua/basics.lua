-- The stored records, format 2. The files of this folder form one script, so that every change of
-- state is atomic. Times are microseconds on the server's clock, the only one all machines share.
-- What users wrote, and any number that may not fit a double, passes through as opaque text.
--
--   tw:format                         the format of the store as a whole
--   tw:job:ID                         hash: the job, with its result if that is small
--   tw:best:ID                        hash: the best solution of a job that has yet to end
--   tw:jobs:OWNER:KIND:STATE          sorted set: an owner's jobs by age; KIND and STATE may be *
--   tw:line:OWNER, tw:quick:OWNER     sorted sets: an owner's queued jobs in order; the quick ones
--   tw:queued:LANE                    sorted set: the queued jobs of one RQ queue, by age
--   tw:waiting                        hash: OWNER:LANE -> how many jobs are queued
--   tw:beside                         hash: OWNER -> how many of its running jobs hold no worker
--   tw:turns                          hash: the key of a line -> when it last had its turn
--   tw:leases                         sorted set: running jobs, by when their lease runs out
--   tw:board:ID, tw:board:ID:*        what the workers of a parallel job share: see boards.lua
--   tw:offers                         sorted set: the running jobs that take helpers
--   tw:helpers, tw:helping            sorted set: ID:SEAT, by its lease; hash: OWNER -> how many
--   tw:problem:OWNER:ID               hash: names the blobs of its bytes and of its prepared form
--   tw:blob:TOKEN, tw:blob:result:ID  hashes: chunk number -> bytes
--   tw:comparison:ID, ...:runs        hashes: its plan; job id -> how that run ended
--   tw:request:OWNER:KEY              hash: what an Idempotency-Key has created
--   tw:webhooks                       sorted set: job:ID and comparison:ID, by their next delivery
--   tw:aging:job|problem|comparison   sorted sets: by the time from which retention counts
--   tw:usage                          hash: OWNER, or * for all -> the bytes that its records take
--   tw:terms                          hash: the limits that the API has set
--   tw:keys, tw:labels                the set of owners with a valid key; a hash of their labels
--   tw:metrics, tw:sweep              hashes: counters; when the last sweep ran
--
-- database.py puts FORMAT, RIGHTS, INLINE_BYTES, CHUNK_BYTES and WHOLE_TREE in front.

-- Redis undoes nothing when a script fails, so a missing right must show before the first write.
local may = redis.acl_check_cmd or function() return true end -- Redis 6.2 cannot be asked.
for _, command in ipairs(RIGHTS) do
  if not may(unpack(command)) then
    return redis.error_reply('NOPERM the user may not run ' .. table.concat(command, ' '))
  end
end

local call = redis.call
local clock = call('TIME')
local now = clock[1] * 1e6 + clock[2]

-- ARGV[1] names an operation, ARGV[2] holds its arguments as JSON, and any bytes follow.
-- Each is safe to repeat, since a caller whose connection broke cannot tell whether it ran.
local operations = {}

local function text(number)
  return string.format('%.0f', number)
end

local function fetch(key, names)
  local values, record = call('HMGET', key, unpack(names)), {key = key}
  for i, name in ipairs(names) do
    record[name] = values[i] or nil
  end
  return record.v and record or nil
end

local function assign(key, values)
  local flat = {}
  for name, value in pairs(values) do
    table.insert(flat, name)
    table.insert(flat, value)
  end
  if #flat > 0 then
    call('HSET', key, unpack(flat))
  end
end

local function number(key, field)
  return tonumber(call('HGET', key, field) or 0)
end

-- A counter that is 0 is not stored.
local function count(key, field, change)
  if change ~= 0 and call('HINCRBY', key, field, text(change)) <= 0 then
    call('HDEL', key, field)
  end
end

local function older(key, time, most)
  return call('ZRANGEBYSCORE', key, '-inf', text(time), 'LIMIT', 0, most)
end

-- Whether a lease has lost a tenth of its time. Renewing it no sooner spares the disk.
local function is_worn(key, name, lease)
  return (call('ZSCORE', key, name) or 0) - now < lease * 0.9e6
end

-- A message only hastens a reply, so the right to send it is optional.
local function announce(topic)
  if may('PUBLISH', 'tw:changes', topic) then
    redis.pcall('PUBLISH', 'tw:changes', topic)
  end
end
