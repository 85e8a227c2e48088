-- What workers do with jobs. Whoever holds a job's lease, and nobody else, may end it.

local PRESENCE_MS = 5000
local FORGET_WORKER_MS = 60000
local SMALL_PROBLEM_BYTES = 65536

local function load_leased(lease)
  return load(call('HGET', key('leases'), lease))
end

-- Ends an attempt that gave no result. Without a reason it was a shutdown, and does not count.
local function give_back(job, reason)
  if job.cancelling then
    return move(job, 'cancelled')
  elseif not reason then
    job.attempts = job.attempts - 1
  elseif job.attempts >= job.max_attempts then
    job.error = reason .. ' (attempt ' .. job.attempts .. ' of ' .. job.max_attempts .. ')'
    return move(job, 'failed')
  end
  return move(job, 'queued')
end

-- Each delivery of a task message brings a fresh lease, so a second one finds the job taken.
function operations.claim(id, lease, lease_ms, worker, process)
  local job = load(id)
  if not job or job.state ~= 'queued' then
    return job and job.lease == lease and cjson.encode(job) -- our first reply was lost
  end
  job.lease, job.lease_ms, job.attempts = lease, tonumber(lease_ms), job.attempts + 1
  job.worker, job.process = worker, tonumber(process)
  call('ZADD', key('running'), now + job.lease_ms, job.id)
  local is_small = job.problem_bytes <= SMALL_PROBLEM_BYTES
  return with_content(move(job, 'running'), is_small and call('HGET', key('problem', id), 0))
end

function operations.renew(lease, progress, waiting_for)
  local job = load_leased(lease)
  if not job then
    return 'lost'
  end
  call('ZADD', key('running'), now + job.lease_ms, job.id)
  if given(waiting_for) then
    call('HSET', key('sweeps'), 'compiling ' .. job.lane, now)
  end
  if tonumber(progress) > job.progress or given(waiting_for) ~= job.waiting_for then
    job.progress, job.waiting_for = math.max(progress, job.progress), given(waiting_for)
    save(job)
  end
  return job.cancelling and 'cancelling' or 'held'
end

function operations.finish(lease, state, method, seconds, bucket, form, size, index, chunk)
  local job = load_leased(lease)
  if not job then
    call('UNLINK', key('result', lease))
    return false
  elseif not complete(key('result', lease), index, chunk) then
    return give_back(job, 'the store lost a part of the result')
  end
  call('RENAME', key('result', lease), key('result', job.id))
  call('HINCRBY', key('solves'), method .. ' ' .. bucket, 1)
  call('HINCRBYFLOAT', key('solves'), method .. ' sum', seconds)
  job.result_form, job.result_bytes = form, tonumber(size)
  job.progress = state == 'succeeded' and 1 or job.progress
  return move(job, state, form == 'json' and chunk)
end

function operations.fail(lease, reason)
  local job = load_leased(lease)
  if job then
    job.error = reason
    return move(job, 'failed')
  end
end

function operations.retry(lease, reason)
  local job = load_leased(lease)
  return job and give_back(job, given(reason))
end

function operations.look_up(id)
  return load(id) and call('GET', key('job', id))
end

function operations.revoke(id)
  local job = load(id)
  return job and not job.finished_at and move(job, 'cancelled')
end

function operations.report_in(queue, worker)
  call('ZADD', key('workers', queue), now, worker)
  call('ZREMRANGEBYSCORE', key('workers', queue), '-inf', now - FORGET_WORKER_MS)
end

function operations.present(queue)
  return call('ZRANGE', key('workers', queue), now - PRESENCE_MS, '+inf', 'BYSCORE')
end

function operations.sign_off(queue, worker, reason)
  call('ZREM', key('workers', queue), worker)
  local changed = {}
  for _, id in ipairs(call('HVALS', key('leases'))) do
    local job = load(id)
    if job and job.worker == worker then
      changed[#changed + 1] = give_back(job, given(reason))
    end
  end
  return changed
end
